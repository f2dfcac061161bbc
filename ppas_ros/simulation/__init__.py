"""Kinematic robots with faults on a virtual clock, and the Gazebo world."""
