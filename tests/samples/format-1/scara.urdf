<?xml version="1.0"?>
<robot name="scara">
  <link name="base"/>
  <link name="upper">
    <inertial>
      <origin xyz="0.15 0 0"/><mass value="6"/>
      <inertia ixx="0.01" iyy="0.06" izz="0.06" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="fore"><inertial><origin xyz="0.14 0 0"/><mass value="4"/></inertial></link>
  <link name="quill"><inertial><mass value="1"/></inertial></link>
  <link name="tool0"/>
  <joint name="shoulder" type="revolute">
    <parent link="base"/><child link="upper"/><origin xyz="0 0 0.387"/><axis xyz="0 0 1"/>
    <limit lower="-1.83" upper="1.83" velocity="6.7" effort="120"/>
  </joint>
  <joint name="elbow" type="revolute">
    <parent link="upper"/><child link="fore"/><origin xyz="0.325 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-2.6" upper="2.6" velocity="12.5" effort="60"/>
  </joint>
  <joint name="lift" type="prismatic">
    <parent link="fore"/><child link="quill"/><origin xyz="0.275 0 0"/><axis xyz="0 0 -1"/>
    <limit lower="0" upper="0.21" velocity="1.1" effort="200"/>
  </joint>
  <joint name="roll" type="continuous">
    <parent link="quill"/><child link="tool0"/><origin rpy="3.14159265359 0 0"/><axis xyz="0 0 1"/>
  </joint>
</robot>
