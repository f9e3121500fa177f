"""The `lans` scenario: subnetworks and interworking units, from a description."""
