<?xml version="1.0"?>
<package format="3">
  <name>tf2_msgs</name>
  <version>0.0.0</version>
  <description>As much of tf2_msgs as Foray's tests need.</description>
  <maintainer email="foray@example.org">Foray</maintainer>
  <license>Not stated</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
