"""The problem types, the maintenance tree, file readers, generators and examples."""
