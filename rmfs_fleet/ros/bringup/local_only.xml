<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS in a simulation. Even with LOCALHOST, it answers a host that names this one as a peer. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="rmfs_fleet_local_only" is_default_profile="true">
    <rtps>
      <!-- As in ../transport.py. -->
      <defaultUnicastLocatorList><locator><udpv4/></locator></defaultUnicastLocatorList>
      <propertiesPolicy><properties><property>
        <name>fastdds.type_propagation</name><value>registration_only</value>
      </property></properties></propertiesPolicy>
      <builtin>
        <discovery_config>
          <ignoreParticipantFlags>FILTER_DIFFERENT_HOST</ignoreParticipantFlags>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
