<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.countersign</groupId>
    <artifactId>countersign</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>countersign-benchmarks</artifactId>
  <description>The benchmark harness and the programs that it compares with, outside the default build</description>

  <packaging>pom</packaging>

  <modules>
    <!-- The project itself, so that nothing needs to be installed first. -->
    <module>..</module>
    <module>stock-gateway</module>
    <module>stock-service</module>
    <module>starter-gateway</module>
    <module>starter-service</module>
    <module>harness</module>
  </modules>
</project>
