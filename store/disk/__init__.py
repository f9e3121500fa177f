"""The files under the store: LMDB, mapped columns, and writes that survive a crash."""
