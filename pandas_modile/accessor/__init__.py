"""The objects that users call methods on."""
