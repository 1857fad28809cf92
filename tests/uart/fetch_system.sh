#!/bin/sh
# Usage: fetch_system.sh ARCH FOLDER
# Unpacks a Debian kernel and a minimal root for ARCH (amd64 or arm64) into
# FOLDER. It installs nothing, and needs no root: apt gets lists of its own.
set -eu
arch=$1
folder=$2

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir -p lists/partial cache all system/root/bin system/root/modules system/root/lib
touch status
options="-qq -o APT::Architecture=$arch -o APT::Architectures=$arch
  -o Dir::State::Lists=$work/lists -o Dir::State::Status=$work/status
  -o Dir::Cache=$work/cache -o APT::Sandbox::User=$(id -un)"

apt-get $options update
kernel=$(apt-cache $options depends "linux-image-$arch" |
  sed -n 's/.*Depends: \(linux-image-.*\)/\1/p')
apt-get $options download "$kernel" busybox-static coreutils libc6 libgcc-s1
for package in *.deb; do dpkg-deb --extract "$package" all; done

root=system/root
cp all/boot/vmlinuz-* system/kernel
for module in usb-common usbcore xhci-hcd xhci-pci usbserial ftdi_sio; do
  find all -name "$module.ko*" -exec cp {} $root/modules \;
done
find all -type f \( -name busybox -o -name stty \) -path '*/bin/*' \
  -exec cp {} $root/bin \;
find all \( -name 'ld-linux*' -o -name 'lib*.so.*' \) -path '*-linux-gnu/*' \
  -exec cp -L {} $root/lib \;
ln -s lib $root/lib64

mkdir -p "$(dirname "$folder")"
mv system "$folder.new"
mv "$folder.new" "$folder"
