#!/bin/sh
# Usage: create-secrets.sh FOLDER
# Makes the secrets that are missing there: a folder for each program, a file for each variable. Never replaces one,
# but brings the gateway's copies of the auth-service's secrets up to date.
set -eu
umask 077
secrets=${1:?usage: create-secrets.sh FOLDER}

for name in \
  gateway/COUNTERSIGN_SECRET \
  auth-service/COUNTERSIGN_ACCOUNTS_SECRET \
  auth-service/COUNTERSIGN_ADMIN_PASSWORD \
  auth-service/COUNTERSIGN_DB_PASSWORD \
  auth-service/COUNTERSIGN_LOGIN_SECRET \
  auth-service/COUNTERSIGN_SERVICE_SECRET \
  book-service/COUNTERSIGN_DB_PASSWORD \
  postgres/POSTGRES_PASSWORD; do
  file=$secrets/$name
  if [ ! -s "$file" ]; then
    mkdir -p "$(dirname -- "$file")"
    head -c 32 /dev/urandom | base64 >"$file"
    echo "Created $file"
  fi
done

# Usage: share OWN COPY
# A copy that has the secret among others stays as it is: while one secret replaces another, the gateway knows both.
share() {
  own=$secrets/auth-service/$1
  copy=$secrets/gateway/$2
  if ! grep -qsFf "$own" "$copy"; then
    cat "$own" >"$copy"
    echo "Copied $own to $copy"
  fi
}

# With the first, the auth-service proves itself to the gateway. With the second, the gateway proves itself to the auth-service.
share COUNTERSIGN_SERVICE_SECRET COUNTERSIGN_AUTH_SERVICE_SECRET
share COUNTERSIGN_LOGIN_SECRET COUNTERSIGN_LOGIN_SECRET
sync
