import { once } from "node:events";
import { readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { zipSync } from "fflate";
import { describe, expect, onTestFinished, test } from "vitest";
import { assemble, withoutErrors } from "../../src/assembler/index.js";
import { buildIplVolume } from "../../src/devices/images/labels.js";
import { linuxGuest } from "../../src/host/node/linux-guest.js";
import { zmill } from "../support/command.js";
import { lacks, scratchFolder } from "../support/peers.js";
import { SLOW, Workbench, workbenches } from "./support.js";

const greeter = withoutErrors(assemble(readFileSync(new URL("greeter.asm", import.meta.url), "utf8"))).image;

async function greet({ page, ...bench }: Workbench) {
  await bench.tab("3270 00C0");
  await bench.shows("3270 screen", "Name <b>");
  expect(await bench.field("3270 screen").getByText("Name").getAttribute("class")).toBe("yellow");
  await bench.field("3270 screen").focus();
  await page.keyboard.type("Ada");
  await page.keyboard.press("F3");
  await bench.shows("3270 screen", "Key F3 from Ada");
}

describe.skipIf(lacks("chromium-headless-shell"))("operating in Chromium", { timeout: SLOW }, () => {
  const open = workbenches();

  test("the built-in system prompts after less than 2 MB, all from the site, and its snapshot outlasts a reload", async () => {
    const requested: string[] = [];
    const bench = await open("", (context) => context.on("request", (request) => requested.push(request.url())));
    const { page } = bench;
    await bench.shows("Console", "zmill>");
    expect(requested.filter((url) => !url.startsWith(page.url()))).toEqual([]);
    expect(requested).toContain(`${page.url()}core.wasm`);
    // Requests of nested workers are not reported, so all that they could have asked for counts.
    const folder = join(scratchFolder(), "site");
    expect(zmill(["web", "--export", folder], { env: { ...process.env, ZMILL_CACHE: scratchFolder() } }).status).toBe(
      0,
    );
    const sizes = readdirSync(folder).map((name) => gzipSync(readFileSync(join(folder, name))).length);
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(2_000_000);

    await bench.type("translate 2000");
    await bench.shows("Console", /segment/i);
    await bench.shows("Devices", /0100\s*3390/);
    await bench.command("r F0000=C1C2C3C4");
    await bench.command("nonsense");
    await bench.shows("Operator's console", 'unknown command "nonsense"');
    await bench.press("Save");
    await bench.shows("Files", "built-in-1.snap");

    await page.reload();
    await bench.shows("Console", "zmill>");
    await bench.choose("Snapshot", "built-in-1.snap");
    await bench.press("Restore");
    await bench.shows("Operator's console", "is restored");
    await bench.type("display F0000 4");
    await bench.shows("Console", "C1C2C3C4");
    expect((await bench.download("Download built-in-1.snap")).subarray(0, 8).toString()).toBe("ZMILLSNP");

    const second = new Workbench(await page.context().newPage());
    await second.page.goto(page.url());
    await second.shows("Console", "zmill>");
    await second.shows("Files", "another tab has");
  });

  test("the console keeps 80 columns on a small screen", async () => {
    const bench = await open();
    await bench.page.setViewportSize({ width: 1024, height: 600 });
    await bench.shows("Console", "zmill>");
    const line = "x".repeat(80 - "zmill> ".length);
    await bench.type(line);
    await bench.page.locator(".xterm-rows > div", { hasText: `zmill> ${line}` }).waitFor();
  });

  test("Debian runs commands, floods the console without stopping the page, and keeps its disk", async () => {
    await linuxGuest();
    const bench = await open();
    const { page } = bench;
    await bench.shows("Console", "zmill>");
    await bench.choose("System", "Debian");
    await bench.press("New disk of 256 MB");
    await bench.shows("Load", "Attach disk1.img");
    await bench.press("IPL");
    await bench.shows("Console", /Leave the shell.*#/s);
    await bench.type("echo $(uname -m)-$((6*7)) | tee /dev/vda; sync; yes flood$((1+1))");
    await bench.shows("Console", /flood2\s*flood2\s*flood2/);
    await bench.command("devlist");
    await bench.shows("Operator's console", /0000 .*disk1.img/);
    await bench.tab("Facilities");
    await bench.shows("Facility", "Vector facility");
    await bench.tab("Operate");
    await bench.field("Console").click();
    await page.keyboard.press("Control+c");
    await bench.shows("Console", "#");
    await bench.type("head -n 1 /dev/vda");
    await bench.shows("Console", "s390x-42");

    await page.reload();
    const disk = await bench.download("Download disk1.img");
    expect([disk.length, disk.subarray(0, 9).toString()]).toEqual([256 << 20, "s390x-42\n"]);
  });

  test("an S/370 configuration comes in an archive, loads from its volume, and talks to a 3270", async () => {
    const bench = await open();
    const configuration = [
      "\ufeffarchmode S/370",
      "MAINSIZE 2",
      "000C 3505 3505 sockdev ascii",
      "000E 1403 prt/listing.txt",
      "00C0.2 3270",
      "0148 3390 dasd\\SYSRES.cckd",
    ];
    const archive = zipSync({
      "conf/system.cnf": Buffer.from(configuration.join("\r\n")),
      "dasd/sysres.cckd": buildIplVolume(greeter),
      "../../scripts/ipl.rc": Buffer.from("ipl 148"),
    });
    await bench.drop({ "system.zip": archive });
    await bench.shows("Load", "ipl.rc");
    await bench.press("IPL");
    await greet(bench);
    await bench.shows("Operator's console", "powered off");
    await bench.page.getByText("system.cnf · z16 · S/370 · 2 MB").waitFor();
    await bench.page.getByText("system/", { exact: true }).click();
    expect(String(await bench.download("Download listing.txt")).trim()).toBe("F3 from Ada");
    await bench.press("Connect");
    await bench.shows("3270 screen", "device 00C1");

    await bench.drop({ "alone.cckd": buildIplVolume(greeter) });
    await bench.page.getByText("alone.cckd is ready").waitFor();
    await bench.choose("Mode", "S/370");
    await bench.press("IPL");
    await bench.page.getByText("alone.cckd · z16 · S/370").waitFor();
    await greet(bench);
  });

  test("a deck, a tape and a kernel load by themselves", async () => {
    const bench = await open();
    const card = (bytes: Uint8Array) => Buffer.concat([bytes], 80);
    const read = (address: number, flags = 0x60) => Buffer.from([2, 0, address >> 8, address, flags, 0, 0, 80]);
    const places = Array.from({ length: 10 }, (_, index) => 80 * index);
    const cards = [
      card(Buffer.concat([greeter.subarray(0, 8), read(0x1000), Buffer.from("0800100000000001", "hex")])),
      Buffer.concat(places.map((place) => read(place, place === places.at(-1) ? 0x20 : 0x60))),
      ...places.map((place) => card(greeter.subarray(place))),
    ];
    const blocks = cards.flatMap((block, index) => [Buffer.from([80, 0, index && 80, 0, 0xa0, 0]), block]);
    const folder = scratchFolder();
    writeFileSync(join(folder, "wait.asm"), " LARL 1,W\n LPSWE 0(1)\n DS 0D\nW DC X'0002000180000000',AD(X'BAD')");
    expect(zmill(["asm", "wait.asm", "-o", "wait.elf", "--format", "elf"], { cwd: folder }).status).toBe(0);
    const load = async (name: string, contents: Uint8Array) => {
      await bench.drop({ [name]: contents });
      await bench.page.getByText(`${name} is ready`).waitFor();
      await bench.press("IPL");
      await bench.shows("Operator's console", `${name} is loaded`);
    };
    await load("greeter.deck", Buffer.concat(cards));
    await greet(bench);
    await load("greeter.aws", Buffer.concat(blocks));
    await greet(bench);
    await load("wait.elf", readFileSync(join(folder, "wait.elf")));
    await bench.shows("Operator's console", /disabled wait.*0BAD/);
  });

  test("a wrong, damaged or oversized file gets a message, in which its name is only text", async () => {
    const bench = await open();
    const { page } = bench;
    await bench.shows("Console", "zmill>");
    await bench.drop({ "<img src=x onerror=alert(1)>.png": "GIF89a" });
    await bench.alerts("<img src=x onerror=alert(1)>.png is no kernel");
    expect(await page.locator(".notices img").count()).toBe(0);
    await bench.drop({ "cut.zip": zipSync({ "a.cnf": buildIplVolume(greeter) }).subarray(0, 200) });
    await bench.alerts("cannot unpack cut.zip");

    const huge = join(scratchFolder(), "huge.img");
    writeFileSync(huge, "");
    truncateSync(huge, 5 * 2 ** 30);
    const [chooser] = await Promise.all([page.waitForEvent("filechooser"), bench.press("Add files")]);
    await chooser.setFiles(huge);
    await bench.alerts("huge.img has 5 GB");
    expect(await page.locator(".files li").count()).toBe(0);
    await bench.type("help");
    await bench.shows("Console", "this list");

    for (const [name, contents, message] of [
      ["short.cckd", buildIplVolume(greeter).subarray(0, 700), /short\.cckd/],
      ["wrong.cnf", "MAINSIZE 2\n0148 3390 missing.cckd\n", /wrong\.cnf:2: .*missing\.cckd/],
    ] as const) {
      await bench.drop({ [name]: contents });
      await page.getByText(`${name} is ready`).waitFor();
      await bench.press("IPL");
      await bench.alerts(message);
    }
  });

  test("the exported files work in a folder of a host that sends no headers", async () => {
    const folder = scratchFolder();
    expect(zmill(["web", "--export", folder], { env: { ...process.env, ZMILL_CACHE: scratchFolder() } }).status).toBe(
      0,
    );
    const types = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };
    const host = createServer(({ url = "" }, response) => {
      const name = url.slice("/some/folder/".length) || "index.html";
      if (!readdirSync(folder).includes(name)) return response.writeHead(404).end();
      return response
        .writeHead(200, { "Content-Type": types[extname(name)] ?? "" })
        .end(readFileSync(join(folder, name)));
    }).listen(0, "127.0.0.1");
    onTestFinished(() => void host.close());
    await once(host, "listening");
    const bench = await open(`http://127.0.0.1:${(host.address() as AddressInfo).port}/some/folder/`);
    await bench.shows("Console", "zmill>");
    await bench.choose("System", "Debian");
    await bench.shows("Load", "no Debian yet");
  });
});
