"""Task 1 and Task 2, and the one way in which a plan gets published."""
