# @package _global_
# The paper's 54 simulated settings, and corn.
defaults:
  - table1
  - table2
  - corn
  - _self_
