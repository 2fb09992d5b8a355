# For a tag such as v0.1.0, this builds the jars, the gateway's image and the chart, and attaches them to a draft release.
# It runs no tests, so tag a commit that has passed CI. This workflow has never been run.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17
      - name: Build the jars
        run: |
          ./mvnw -B --no-transfer-progress -DskipTests -pl gateway,auth-service,book-service -am package
          mkdir -p target/release
          for program in gateway auth-service book-service; do
            cp "$program/target/countersign-$program.jar" target/release/
          done
      - name: Check that the tag names the version that was built
        run: |
          built=$(java -jar target/release/countersign-gateway.jar --version)
          if [[ $built != "Countersign ${GITHUB_REF_NAME#v}" ]]; then
            echo "The tag is $GITHUB_REF_NAME, but the jar is $built. Set the version in the pom.xml files first." >&2
            exit 1
          fi
      - name: Build the image and the chart
        shell: bash
        run: |
          version=${GITHUB_REF_NAME#v}
          docker build --target gateway --tag "countersign-gateway:$version" .
          docker save "countersign-gateway:$version" | gzip >target/release/countersign-gateway-image.tar.gz
          helm package deploy/helm/countersign --version "$version" --app-version "$version" --destination target/release
      - name: Write the checksums
        working-directory: target/release
        run: sha256sum countersign-* >SHA256SUMS
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: target/release/
          if-no-files-found: error

  # Only this job may write to the repository, and it runs none of the project's code or dependencies.
  draft:
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: release
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --verify-tag --generate-notes ./*
        env:
          GH_TOKEN: ${{ github.token }}
