<!--
  Drive to one waypoint of ppas_ros. The path is planned once, and again only when the goal is pre-empted.
  There is no recovery: backing up or spinning would take the robot out of its lane. A failure goes back
  to the driver, which tries again.
-->
<root BTCPP_format="4" main_tree_to_execute="Lane">
  <BehaviorTree ID="Lane">
    <PipelineSequence name="DriveTheLane">
      <GoalUpdatedController>
        <ComputePathToPose goal="{goal}" path="{path}" planner_id="GridBased" error_code_id="{compute_path_error_code}"/>
      </GoalUpdatedController>
      <FollowPath path="{path}" controller_id="FollowPath" error_code_id="{follow_path_error_code}"/>
    </PipelineSequence>
  </BehaviorTree>
</root>
