# Its keys and their defaults: python -m benchbench list sim4
name: sim4
