# Its keys and their defaults: python -m benchbench list sim2
name: sim2
