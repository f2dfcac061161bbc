controller_server:
  ros__parameters:
    use_sim_time: true
    frequency: 20.0
    plugins: ["Follow", Other]
    Follow: {limit: 3, name: "7"}
