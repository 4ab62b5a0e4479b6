"""From a trace's samples to vehicles, visits and legs, and to the road that they follow."""
