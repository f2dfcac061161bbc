"""What benchmarks/nav2.py runs: simulated lidar robots, a real Nav2 for each, and the scenarios."""
