<!-- Nothing goes to the console. A test reads the log through TestDecider. -->
<configuration>
  <root level="INFO"/>
</configuration>
