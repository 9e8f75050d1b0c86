// Debian's kernel with zmill's devices. The packages come from the mirror once, and then from the cache.
import { execFile } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { linuxGuest } from "../../src/host/node/linux-guest.js";
import { hercules, pattern } from "../devices/support.js";
import { folderWith } from "../operator/support.js";
import { ZMILL, zmill } from "../support/command.js";
import { lacks } from "../support/peers.js";

const MINUTES = 60_000;
const lacksMirror = !process.env.ZMILL_MIRROR && lacks("apt-get");

/** Runs zmill while this process goes on serving, and gives the lines that the guest wrote with `say`. */
function answersOf(cwd: string, args: string[], input = "") {
  return new Promise<string[]>((resolve, reject) => {
    execFile(process.execPath, [ZMILL, ...args], { cwd, timeout: 30 * MINUTES }, (error, stdout, stderr) => {
      if (error) reject(new Error(`${error.message}\n${stdout}${stderr}`));
      else resolve([...stdout.matchAll(/=> (.*?)\r?$/gm)].map(([, answer]) => answer));
    }).stdin?.end(input);
  });
}

const job = (commands: string) => ({ "share/job": `say() { echo "=> $*"; }\n${commands}\n` });
const RUN_JOB = "sh /share/job; exit\n";

test.skipIf(lacksMirror)(
  "Linux uses each device, and its files survive a restart",
  { timeout: 10 * MINUTES },
  async () => {
    const file = pattern(1, 300_000);
    const server = createServer((_, response) => response.end(file)).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    const cwd = folderWith({
      secret: "outside",
      ...job(`
      # The first tracks of a 3390 have short records, which no file system may use.
      losetup -o 98304 /dev/loop0 /dev/dasda
      if [ -e /share/from-guest ]; then
        for disk in vda vdb loop0 dasdb; do mount -t ext4 /dev/$disk /mnt; say $(cat /mnt/name); umount /mnt; done
        exit
      fi
      say $(wget -q -O - http://10.0.2.2:${(server.address() as AddressInfo).port}/ | md5sum)
      say $(cat /sys/block/vda/size /sys/block/vdb/size) $(head -c 100 /dev/hwrng | wc -c)
      ln -s ../secret /share/link
      say $(cat /share/link /share/../secret 2>&1 | grep -c outside)
      echo hello >/share/from-guest
      for disk in vda vdb loop0 dasdb; do
        mke2fs /dev/$disk >/dev/null; mount -t ext4 /dev/$disk /mnt; echo $disk >/mnt/name; umount /mnt
      done`),
    });
    const create = (...args: string[]) => expect(zmill(["dasd", "create", ...args], { cwd }).status).toBe(0);
    create("a.img", "virtio", "--size", "2M");
    create("b.cfba", "virtio", "--size", "3M");
    create("c.cckd", "3390", "LNX001", "3", "--linux");
    create("d.fba", "9336", "--size", "2M");
    const flags =
      "linux --disk a.img --disk b.cfba --dasd c.cckd --dasd d.fba --share share --net user --entropy".split(" ");
    expect(await answersOf(cwd, flags, RUN_JOB)).toEqual([
      `${createHash("md5").update(file).digest("hex")} -`,
      "4096 6144 100",
      "0",
    ]);
    expect(readFileSync(join(cwd, "share/from-guest"), "utf8")).toBe("hello\n");
    expect(await answersOf(cwd, flags, RUN_JOB)).toEqual(["vda", "vdb", "loop0", "dasdb"]);
    if (!lacks("cckdcdsk"))
      for (const name of ["b.cfba", "c.cckd"]) expect(hercules(cwd, "cckdcdsk", "-3", name)).toBe("");
  },
);

test.skipIf(lacksMirror)("two CPUs copy between virtio disks at once", { timeout: 10 * MINUTES }, async () => {
  const source = randomBytes(4 * 2 ** 20);
  const cwd = folderWith({
    source,
    target: new Uint8Array(source.length),
    ...job(`
    copy() { dd if=/dev/vda of=/dev/vdb bs=$1k count=$((1024 / $1)) skip=$(($2 * 1024 / $1)) seek=$(($2 * 1024 / $1)) $3; }
    copy 4 0 "iflag=direct oflag=direct" & copy 1 1 "iflag=direct oflag=direct" &
    copy 1024 2 oflag=direct & copy 64 3 conv=fsync & wait
    say $(dd if=/dev/vdb bs=1M iflag=direct 2>/dev/null | md5sum)`),
  });
  const flags = "linux --cpus 2 --disk source,ro --disk target --share share".split(" ");
  expect(await answersOf(cwd, flags, RUN_JOB)).toEqual([`${createHash("md5").update(source).digest("hex")} -`]);
  expect(readFileSync(join(cwd, "target")).equals(source)).toBe(true);
});

describe.skipIf(lacksMirror)("a root disk", () => {
  test.each([
    [["--root", "notes"], "notes holds no ext4 file system"],
    [["--root", "missing,ro"], "cannot open missing"],
    [["--root", "no/folder"], "no such file or directory"],
    [["--root", "new", "--root-size", "1M"], "from 256M to 2T"],
    [["--root-size", "1G"], "add --root"],
  ])("%j is refused", (args, cause) => {
    const cwd = folderWith({ notes: "keep me" });
    expect(zmill(["linux", ...args], { cwd })).toMatchObject({ status: 2, stderr: expect.stringContaining(cause) });
    expect(readFileSync(join(cwd, "notes"), "utf8")).toBe("keep me");
  });

  // It takes minutes, so it runs only when it is asked for.
  test.runIf(process.env.ZMILL_LONG_TESTS)(
    "is installed, formats a 3390, and IPLs from it",
    { timeout: 60 * MINUTES },
    async () => {
      const { kernel, initramfs } = await linuxGuest();
      const cwd = folderWith({
        "share/vmlinuz": kernel,
        "share/initrd": initramfs,
        ...job(`
        if ! command -v zipl >/dev/null; then mount /dev/dasda1 /mnt; say $(cat /mnt/name); exit; fi
        say $(dpkg --audit | wc -l) $(hello)
        dasdfmt -b 4096 -y /dev/dasda && fdasd -a /dev/dasda && mkfs.ext4 -q /dev/dasda1 && mount /dev/dasda1 /mnt
        cp /share/vmlinuz /share/initrd /mnt
        echo kept >/mnt/name
        zipl -t /mnt -i /mnt/vmlinuz -r /mnt/initrd -P quiet`),
      });
      zmill(["dasd", "create", "v.cckd", "3390", "LNX001", "60"], { cwd });
      await answersOf(cwd, ["linux", "--root", "root.img", "--package", "s390-tools"], "exit\n");
      const devices = ["--dasd", "v.cckd", "--share", "share"];
      expect(await answersOf(cwd, ["linux", "--root", "root.img", "--package", "hello", ...devices], RUN_JOB)).toEqual([
        "0 Hello, world!",
      ]);
      writeFileSync(join(cwd, "rc"), `hao tgt Leave the shell\nhao cmd /${RUN_JOB}ipl 120\n`);
      expect(await answersOf(cwd, ["boot", "--rc", "rc", ...devices])).toEqual(["kept"]);
    },
  );
});
