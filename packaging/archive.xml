<?xml version="1.0" encoding="UTF-8"?>
<!-- The archive that runs with only a JDK. It is a plain tar, because its jars are compressed already. -->
<assembly xmlns="http://maven.apache.org/ASSEMBLY/2.2.0">
  <id>archive</id>
  <formats><format>tar</format></formats>
  <files>
    <file><source>target/gatehouse.war</source></file>
    <file><source>target/servers/payara-micro-${payara-6.version}.jar</source><outputDirectory>servers</outputDirectory><destName>payara-6.jar</destName></file>
    <file><source>target/servers/payara-micro-${payara-7.version}.jar</source><outputDirectory>servers</outputDirectory><destName>payara-7.jar</destName></file>
    <file><source>target/bom.json</source><destName>sbom.json</destName></file>
    <file><source>target/THIRD-PARTY.txt</source></file>
    <file><source>packaging/SERVERS.txt</source><filtered>true</filtered></file>
    <file><source>server-config/run</source><outputDirectory>server-config</outputDirectory><fileMode>0755</fileMode></file>
    <file><source>server-config/ready</source><outputDirectory>server-config</outputDirectory><fileMode>0755</fileMode></file>
  </files>
  <fileSets>
    <fileSet>
      <directory>${project.basedir}</directory>
      <includes>
        <include>LICENSE</include>
        <include>README.md</include>
        <include>docs/**</include>
        <include>examples/*.*</include>
        <include>packaging/Dockerfile*</include>
        <include>packaging/compose.yaml</include>
        <include>packaging/gatehouse.service</include>
        <include>server-config/**</include>
      </includes>
      <excludes><exclude>server-config/run</exclude><exclude>server-config/ready</exclude></excludes>
    </fileSet>
  </fileSets>
</assembly>
