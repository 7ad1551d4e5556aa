<?xml version="1.0" encoding="UTF-8"?>
<!-- Payara 7 reads this file only with the schemaLocation, and takes that schema from its own jar. -->
<persistence xmlns="https://jakarta.ee/xml/ns/persistence" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" version="3.0"
             xsi:schemaLocation="https://jakarta.ee/xml/ns/persistence https://jakarta.ee/xml/ns/persistence/persistence_3_0.xsd">
  <!-- The class Transactions starts this unit, on Gatehouse's own pool. -->
  <persistence-unit name="gatehouse" transaction-type="RESOURCE_LOCAL">
    <class>dev.gatehouse.audit.AuditRow</class>
    <class>dev.gatehouse.config.ConfigRow</class>
    <class>dev.gatehouse.directory.DirectoryRow</class>
    <class>dev.gatehouse.identity.PersonRow</class>
    <class>dev.gatehouse.oauth.clients.RegisteredClientRow</class>
    <class>dev.gatehouse.platform.state.StateRow</class>
    <class>dev.gatehouse.tokens.GrantRow</class>
    <class>dev.gatehouse.tokens.GrantSecretRow</class>
    <class>dev.gatehouse.tokens.RevocationRow</class>
    <class>dev.gatehouse.tokens.SigningKeyRow</class>
    <exclude-unlisted-classes>true</exclude-unlisted-classes>
    <!-- A cache per node would hide what other nodes write. -->
    <shared-cache-mode>NONE</shared-cache-mode>
    <validation-mode>NONE</validation-mode>
    <properties>
      <property name="eclipselink.weaving" value="false"/>
      <property name="eclipselink.session-event-listener" value="dev.gatehouse.platform.db.FailFast"/>
      <!-- Its messages quote SQL with bound values. -->
      <property name="eclipselink.logging.level" value="OFF"/>
      <property name="eclipselink.jdbc.batch-writing" value="JDBC"/>
      <property name="eclipselink.jdbc.batch-writing.size" value="500"/>
      <property name="hibernate.jdbc.batch_size" value="500"/>
      <property name="hibernate.archive.scanner" value="org.hibernate.boot.archive.scan.internal.DisabledScanner"/>
      <property name="jboss.as.jpa.managed" value="false"/>
    </properties>
  </persistence-unit>
</persistence>
