#!/bin/sh
# Usage: box.sh SCRATCH COMMAND...
# Runs COMMAND in namespaces of its own. There /dev has no serial port, the only
# network is loopback, and whatever Wine starts ends with COMMAND. The empty
# folder SCRATCH becomes a file system in memory.
set -eu
if [ $$ != 1 ]; then
  [ "$(id -u)" = 0 ] && user= || user=--map-root-user
  exec unshare $user --mount --net --pid --fork --kill-child --mount-proc \
    sh "$0" "$@"
fi

scratch=$1
shift
mount -t tmpfs scratch "$scratch"

dev=$scratch/dev
mkdir "$dev" "$dev/pts" "$dev/shm"
for name in null zero random urandom; do
  touch "$dev/$name"
  mount --bind "/dev/$name" "$dev/$name"
done
mount -t devpts -o newinstance,ptmxmode=0666 ptys "$dev/pts"
ln -s pts/ptmx "$dev/ptmx"
ln -s /proc/self/fd "$dev/fd"
mount --rbind "$dev" /dev

PATH=$PATH:/sbin:/usr/sbin
ip link set lo up
mkdir "$scratch/tmp"
export TMPDIR="$scratch/tmp" XDG_RUNTIME_DIR="$scratch/tmp"

# The shell stays, as process 1, to reap what Wine leaves. Debian's Wine has no
# preloader, so a heap at a random address can take a page that Windows needs.
setarch --addr-no-randomize "$@"
