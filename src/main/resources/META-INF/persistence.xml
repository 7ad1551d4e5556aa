<?xml version="1.0" encoding="UTF-8"?>
<persistence xmlns="https://jakarta.ee/xml/ns/persistence" version="3.0">
  <persistence-unit name="gatehouse" transaction-type="JTA">
    <jta-data-source>java:app/jdbc/gatehouse</jta-data-source>
    <exclude-unlisted-classes>false</exclude-unlisted-classes>
    <!-- A cache per node would hide what other nodes write. -->
    <shared-cache-mode>NONE</shared-cache-mode>
    <properties>
      <property name="eclipselink.weaving" value="false"/>
      <property name="eclipselink.session-event-listener" value="dev.gatehouse.platform.db.FailFast"/>
      <!-- Its messages quote SQL with bound values. -->
      <property name="eclipselink.logging.level" value="OFF"/>
      <property name="eclipselink.jdbc.batch-writing" value="JDBC"/>
      <property name="eclipselink.jdbc.batch-writing.size" value="500"/>
      <property name="hibernate.jdbc.batch_size" value="500"/>
      <property name="wildfly.jpa.twophasebootstrap" value="false"/>
    </properties>
  </persistence-unit>
</persistence>
