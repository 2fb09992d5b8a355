#!/bin/sh
# Usage: create-secrets.sh FOLDER
# Makes the secrets that are missing there: a folder for each program, a file for each variable. Never replaces one.
set -eu
umask 077
secrets=${1:?usage: create-secrets.sh FOLDER}

for name in \
  gateway/COUNTERSIGN_SECRET \
  auth-service/COUNTERSIGN_ACCOUNTS_SECRET \
  auth-service/COUNTERSIGN_ADMIN_PASSWORD \
  auth-service/COUNTERSIGN_DB_PASSWORD \
  book-service/COUNTERSIGN_DB_PASSWORD \
  postgres/POSTGRES_PASSWORD; do
  file=$secrets/$name
  if [ ! -s "$file" ]; then
    mkdir -p "$(dirname -- "$file")"
    head -c 32 /dev/urandom | base64 >"$file"
    echo "Created $file"
  fi
done
sync
