"""The pieces of work that methods put together."""
