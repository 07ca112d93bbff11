#!/bin/sh
# Becomes systemd, on a root that lives in memory. Run it as PID 1 of new namespaces.
# usage: boot.sh EMPTY_FOLDER PYTHON_PREFIX SITE_PACKAGES CHECKOUT
# Of the host it sees only read-only programs, and it starts no unit but the journal.
set -eu
root=$1
lend() { mkdir -p "$root$2"; mount --bind "$1" "$root$2"; mount -o remount,bind,ro "$root$2"; }

mount -t tmpfs -o mode=755 root "$root"
cd "$root"
mkdir -p dev etc/systemd/system proc run sys tmp var/tmp var/log var/cache old units generators
chmod 1777 tmp var/tmp
lend /usr /usr
mount -t tmpfs -o mode=755 commands usr/local/bin
for name in bin lib lib64 sbin; do [ ! -e "/usr/$name" ] || ln -s "usr/$name" "$name"; done
# Under /opt, since the service may not look in a home folder.
lend "$2" /opt/python
lend "$3" /opt/packages
lend "$4" /opt/checkout

mount -t tmpfs -o mode=755 dev dev
for name in null zero full random urandom tty; do cp -a "/dev/$name" dev/; done
mkdir dev/pts dev/shm
mount -t devpts -o newinstance,ptmxmode=666 devpts dev/pts
ln -s pts/ptmx dev/ptmx
ln -s ../run var/run
mount -t proc proc proc
lend "$root/proc/sys" /proc/sys
mount -t tmpfs -o mode=755 sys sys
mkdir -p sys/fs/cgroup
mount -t cgroup2 cgroup2 sys/fs/cgroup

cp -RL /etc/pam.d /etc/security /etc/login.defs /etc/os-release etc/
[ ! -d /etc/alternatives ] || cp -R /etc/alternatives etc/
echo 'root:x:0:0::/:/bin/sh' > etc/passwd
echo 'root:x:0:' > etc/group
echo /opt/python/lib > etc/ld.so.conf
tr -d - < /proc/sys/kernel/random/uuid > etc/machine-id
printf '[Journal]\nReadKMsg=no\nAudit=no\n' > etc/systemd/journald.conf
for name in sysinit basic shutdown sockets; do echo '[Unit]' > "units/$name.target"; done
printf '[Unit]\nWants=systemd-journald.service\nAfter=systemd-journald.service\n' > units/multi-user.target
cp /usr/lib/systemd/system/systemd-journald.service /usr/lib/systemd/system/systemd-journald.socket units/

pivot_root . old
umount -l /old
# Only within these namespaces. systemd needs it to hand a service its credentials.
mount --make-rshared /
ldconfig -X
exec setpriv --bounding-set=-sys_boot,-sys_module,-sys_time,-sys_rawio,-audit_control \
    env -i container=coldshift-test SYSTEMD_UNIT_PATH=/etc/systemd/system:/units \
    SYSTEMD_GENERATOR_PATH=/generators \
    /usr/lib/systemd/systemd --system --unit=multi-user.target --log-target=journal
