# Its keys and their defaults: python -m benchbench list sim3
name: sim3
