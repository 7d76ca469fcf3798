# The paper's clock starts as E1 to E3 reach their platforms, and no train of any kind leaves
# before it has stood for 30 s. So nothing is decided until then.
format: 1
now: 00:00:30
