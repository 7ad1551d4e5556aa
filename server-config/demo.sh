# shellcheck shell=bash
# The demo's settings. It has a data folder of its own and stays on loopback, so it cannot touch a real installation.
demo=${GATEHOUSE_DATA_DIR:-./data}/demo
for setting in "${!GATEHOUSE_@}"; do
  [[ $setting =~ ^GATEHOUSE_(PORT|SERVER|WAR|JAVA_OPTS|LOG_FORMAT)$ ]] || unset "$setting"
done
bind=127.0.0.1
umask 077
mkdir -p "$demo" 2>/dev/null || fail "The folder $demo cannot be written. Correct GATEHOUSE_DATA_DIR, or its owner."
demo=$(cd "$demo" && pwd)

if [[ ! -s $demo/passwords ]]; then
  for account in ADMIN SUPPORT SALES; do
    echo "export DEMO_${account}_PASSWORD=$(od -An -N8 -tx1 /dev/urandom | tr -d ' \n')"
  done >"$demo/passwords"
fi
# shellcheck source=/dev/null
source "$demo/passwords"

# The policies are a starter, so that they can be changed in the console.
sed "s/127.0.0.1:8081/127.0.0.1:$sample_port/" "$root/examples/gatehouse.yaml" >"$demo/starter.yaml"
export GATEHOUSE_DATA_DIR=$demo GATEHOUSE_STARTER=$demo/starter.yaml GATEHOUSE_CONFIG=$root/server-config/demo-accounts.yaml
export GATEHOUSE_ADMIN_PASSWORD=$DEMO_ADMIN_PASSWORD
