"""The models of the kind `routing`, and the cuts that complete the smaller one."""
