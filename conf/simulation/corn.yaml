# Its keys and their defaults: python -m benchbench list corn
name: corn
