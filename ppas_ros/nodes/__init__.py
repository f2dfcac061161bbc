"""Thin rclpy shells round the ROS-free packages. Nothing else imports ROS."""
