#!/bin/busybox sh
# The guest's first process. Its arguments are the tests to run.
/bin/busybox mkdir -p /dev /proc /sys /tmp /etc /busybox
/bin/busybox mount -t proc proc /proc
/bin/busybox --install -s /busybox
export PATH=/bin:/busybox DENO_DIR=/deno_dir DENO_NO_UPDATE_CHECK=1 NO_COLOR=1

mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
mkdir /dev/pts
mount -t devpts devpts /dev/pts
printf 'root:x:0:\ndaemon:x:1:\ndialout:x:20:\n' >/etc/group
for module in usb-common usbcore xhci-hcd xhci-pci usbserial ftdi_sio; do
  insmod /modules/$module.ko*
done

cd /patchbay
uname -srm
set -o pipefail
export PATCHBAY_IMPORT_MAP=/patchbay/tests/offline/import_map.json
deno test -A --no-check --cached-only \
  --import-map $PATCHBAY_IMPORT_MAP "$@" </dev/null 2>&1 | cat
echo "The guest's tests exited with $?"
poweroff -f
