"""The weighted n-gram model."""
