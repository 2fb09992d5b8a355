name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          # Keycloak runs on the first; the last is the default and builds the project.
          java-version: |
            25
            17
          cache: maven
      - name: Allow the user namespaces that the Compose test runs in
        run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: KEYCLOAK_JAVA_HOME="$JAVA_HOME_25_X64" .ci/run
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: test-reports
          path: "*/target/*-reports/"
