#!/bin/sh
# Runs the installed Maven if it is 3.8 or newer, else the one pinned in .mvn/maven-download.properties.
set -eu
root=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
. "$root/.mvn/find-java.sh"

"$java" --list-modules | grep -q '^jdk.compiler@' ||
  fail "'$java' has no compiler. Install a full JDK 17 or newer, or point JAVA_HOME at one."

case $(mvn -B --version 2>/dev/null) in
  *"Apache Maven 3."[89].* | *"Apache Maven 3."[1-9][0-9].* | *"Apache Maven "[4-9].*) exec mvn "$@" ;;
esac

maven_home=$("$java" -Djava.net.useSystemProxies=true "$root/.mvn/DownloadMaven.java" \
  "$root/.mvn/maven-download.properties")
exec "$maven_home/bin/mvn" "$@"
