"""`vbpomdp doctor`: what a live robot has, and what it lacks."""
