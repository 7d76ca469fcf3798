"""The control loop of one line: events in, Task 1 and Task 2, published views out."""
