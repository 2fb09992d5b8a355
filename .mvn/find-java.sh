# shellcheck shell=sh
# For ./run and ./mvnw: sets $java to a Java 17 or newer, or ends the script with one line that says what is wrong.

fail() {
  echo "$1" >&2
  exit 1
}

java=${JAVA_HOME:+$JAVA_HOME/bin/}java
java_version=$("$java" -version 2>&1 | sed -n 's/.* version "\([^"]*\)".*/\1/p')
[ -n "$java_version" ] ||
  fail "Countersign needs a JDK 17 or newer, but cannot run '$java'. Install one, or point JAVA_HOME at one."
[ "${java_version%%[!0-9]*}" -ge 17 ] ||
  fail "Countersign needs a JDK 17 or newer, but '$java' is $java_version. Install one, or point JAVA_HOME at one."
