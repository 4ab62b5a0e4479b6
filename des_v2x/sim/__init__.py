"""The SimPy processes, and the measurements that they act on."""
