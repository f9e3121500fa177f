"""The `hijack` scenario: attacks and defences over many trials, with a clock."""
