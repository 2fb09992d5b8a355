@echo off
rem Runs the installed Maven if it is 3.8 or newer, else the one pinned in .mvn\maven-download.properties.
setlocal
set "MVNW_JAVA=java"
if defined JAVA_HOME set "MVNW_JAVA=%JAVA_HOME%\bin\java"

"%MVNW_JAVA%" --list-modules 2>nul | findstr /r /c:"^jdk.compiler@1[7-9]" /c:"^jdk.compiler@[2-9][0-9]" >nul
if errorlevel 1 (
  echo Countersign needs a JDK 17 or newer. Install one, or point JAVA_HOME at one. 1>&2
  exit /b 1
)

for %%m in (mvn.cmd) do set "MVNW_MAVEN=%%~$PATH:m"
call mvn -B --version 2>nul | findstr /r /c:"Maven 3\.[89]\." /c:"Maven 3\.[1-9][0-9]\." /c:"Maven [4-9]\." >nul
if not errorlevel 1 goto run

set "MVNW_MAVEN="
for /f "delims=" %%h in ('call "%MVNW_JAVA%" "%~dp0.mvn\DownloadMaven.java" "%~dp0.mvn\maven-download.properties"') do (
  set "MVNW_MAVEN=%%h\bin\mvn.cmd"
)
if not defined MVNW_MAVEN exit /b 1

:run
call "%MVNW_MAVEN%" %*
exit /b %errorlevel%
