# Its keys and their defaults: python -m benchbench list sim1
name: sim1
