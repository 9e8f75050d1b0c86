// Each parser loads what it needs, and gives a function of a sample and of the way to damage bytes. None of them can
// reach a file, a port or a host command.
import { crc32 } from "node:zlib";

const load = async (...paths) =>
  Object.assign({}, ...(await Promise.all(paths.map((path) => import(`../../../dist/${path}.js`)))));

const SMALL_MACHINE = { storageSize: 2 ** 21, deterministic: true };
const SNAPSHOT_DEVICES = [
  "C 3505 deck ascii",
  "100 9336 disk",
  "101 VIRTIO-BLOCK disk",
  "180 3480 tape.aws",
  "E 1403 listing",
];
const ARCHITECTURES = ["z", "esa390", "s370"];

async function closedHost() {
  const { InputError, MemoryFiles, operatorHost } = await load(
    "errors",
    "host/memory-files",
    "host/node/operator-host",
  );
  return (read) => ({
    createMachine: operatorHost().createMachine,
    files: new MemoryFiles(),
    locate: (path) => path,
    readBytes(path) {
      if (path === "sample") return read();
      throw new InputError(`cannot read ${path}`);
    },
    writeBytes() {},
    environment() {},
  });
}

async function operatorFile(run) {
  const { Operator } = await load("operator/operator");
  let text;
  const operator = new Operator(
    (await closedHost())(() => text),
    SMALL_MACHINE,
  );
  return (sample, damage) => {
    text = damage(sample);
    return run(operator, "sample");
  };
}

/** Damages one section, where a file's headers would otherwise get most of it. */
function withSectionDamaged(file, damage, below) {
  const sections = file.sections.filter(({ name }) => /^\.(debug_line|eh_frame$|symtab|rela)/.test(name));
  const { offset, size } = sections[below(sections.length)];
  const bytes = file.bytes.slice();
  bytes.set(damage(file.slice(offset, size)).subarray(0, size), offset);
  return bytes;
}

export const parsers = {
  async elf() {
    const { ElfFile, Locator, callersOf, codeOfElf, listCode, kernelSource } = await load(
      ...["elf/file", "elf/locator", "elf/frames", "elf/code", "isa/code-listing", "machine/kernel"],
    );
    const registers = Array(16).fill(0x1000n);
    return (sample, damage, below = () => 0) => {
      const bytes = below(2) ? damage(sample) : withSectionDamaged(new ElfFile(sample, "sample"), damage, below);
      const file = new ElfFile(bytes, "sample");
      const locator = new Locator(file);
      for (const { value: address } of file.symbols().slice(0, 100)) {
        locator.locate(address);
        const inferior = { moduleAt: () => ({ file, bias: 0 }), doubleword: () => BigInt(file.entry) };
        callersOf({ address: address + 8, registers, floating: registers }, inferior, 4);
      }
      for (const code of [...codeOfElf(file), ...codeOfElf(file, "main")]) Array.from(listCode(code));
      if (file.type === 2) kernelSource({ kernel: { name: "sample", bytes } }, 2 ** 26);
    };
  },

  async disassembler() {
    const { listCode } = await load("isa/code-listing");
    return (sample, damage, below = () => 0) => {
      const start = below(sample.length);
      const bytes = damage(sample.subarray(start, start + 400));
      const address = [0, 1, 2 ** 31 - 2, 2 ** 53 - 2 ** 20][below(4)];
      const options = { architecture: ARCHITECTURES[below(3)], source: below(2) === 1, milliOps: below(2) === 1 };
      for (const line of listCode({ bytes, address }, options))
        if (/undefined|NaN/.test(line)) throw new Error(`it wrote ${line}`);
    };
  },

  async disk() {
    const { MemoryFiles, openVolume, checkVolume, CkdVolume, datasetsOf } = await load(
      ...["host/memory-files", "devices/images/volume", "devices/images/ckd-volume", "devices/images/vtoc"],
    );
    return (sample, damage) => {
      const volume = openVolume(new MemoryFiles({ sample: damage(sample) }), "sample", {});
      if (volume instanceof CkdVolume) datasetsOf(volume);
      checkVolume(volume);
    };
  },

  async tape() {
    const { MemoryFile, TapeImage } = await load("host/memory-files", "devices/images/tape-image");
    return (sample, damage) => {
      const tape = new TapeImage(new MemoryFile("sample", damage(sample)), "none");
      for (let number = 0; number < tape.length; number++) tape.read(number);
    };
  },

  async assembler() {
    const { assemble, withoutErrors, listingOf, decodeText } = await load(
      ...["assembler/index", "assembler/formats/listing", "text/decode"],
    );
    return (sample, damage) => {
      const assembly = assemble(decodeText(damage(sample), "sample"));
      listingOf(assembly);
      withoutErrors(assembly);
    };
  },

  async configuration() {
    const { Configuration } = await load("operator/configuration");
    return operatorFile((operator, path) => new Configuration(operator).read(path));
  },

  async script() {
    const { TestRun } = await load("operator/script/test-run");
    // An operator has one run, and another machine would take long to make.
    let run;
    return operatorFile((operator, path) => {
      run ??= new TestRun(operator, () => {});
      return Object.assign(run, { test: undefined, conditions: [] }).run(path);
    });
  },

  async snapshot() {
    const {
      Snapshot,
      ContainerWriter,
      readContainer,
      sha256,
      nodeCodec,
      Machine,
      nodeHost,
      createDevice,
      MemoryFiles,
    } = await load(
      ...["snapshot/index", "snapshot/container", "host/node/codec", "machine/machine", "host/node/machine-host"],
      ...["devices/factory", "host/memory-files"],
    );
    let machine;
    return async (sample, damage, below = () => 0) => {
      const sections = await readContainer(sample, "sample", nodeCodec);
      const [writer, chosen] = [new ContainerWriter(nodeCodec), below(2 * sections.length)];
      for (const [index, { kind, address, contents }] of sections.entries())
        writer.add(kind, index === chosen ? damage(contents()) : contents(), address);
      const whole = await writer.finish();
      const body = chosen < sections.length ? whole.subarray(0, -32) : damage(whole.subarray(0, -32));
      const snapshot = await Snapshot.open(Buffer.concat([body, await sha256(body)]), "sample", nodeCodec);
      if (!machine) {
        machine = new Machine({ ...snapshot.machineOptions, ...SMALL_MACHINE }, nodeHost);
        const files = new MemoryFiles({ deck: Buffer.from("ONE\nTWO\nTHREE\n"), disk: Buffer.alloc(4096, 7) });
        for (const statement of SNAPSHOT_DEVICES) {
          const [number, type, ...args] = statement.split(" ");
          machine.channels.attach(Number.parseInt(number, 16), await createDevice(type, args, { files, warn() {} }));
        }
      }
      await machine.hold(() => snapshot.restore(machine, { isNew: true }).finally(() => machine.reset()));
    };
  },

  async millicode() {
    const { checkImage, unpackImage, ImageListing, Header } = await load("millicode/image", "millicode/listing");
    return (sample, damage) => {
      const file = Buffer.from(damage(sample));
      if (file.length >= Header.version) {
        file.writeUInt32BE(file.length, Header.fileLength);
        file.writeUInt32BE(crc32(file.subarray(Header.checksum + 4)), Header.checksum);
      }
      checkImage(file);
      new ImageListing(unpackImage(file)).show("SVC", true);
    };
  },

  async gdb() {
    const { GdbServer, MachineTarget, PacketReader, framed, textOf, Machine, nodeHost } = await load(
      ...["debug/gdb/server", "debug/gdb/machine-target", "debug/gdb/packets"],
      ...["machine/machine", "host/node/machine-host"],
    );
    const [machine, host, reader] = [new Machine(SMALL_MACHINE, nodeHost), (await closedHost())(), new PacketReader()];
    let answer;
    const write = (bytes) => {
      for (const { kind } of reader.read(bytes)) if (kind === "packet" || kind === "again") answer.resolve();
      return true;
    };
    let accept;
    const listen = async (_, accepting) => {
      accept = accepting;
      return { port: 1, close() {} };
    };
    await new GdbServer({
      sockets: { listen },
      attach: () => MachineTarget.attach(machine, { host, kill() {} }),
      failed: (error) => answer.reject(error),
    }).listen({ host: "", port: 0 });
    const events = accept({ write, end() {}, abort() {}, pause() {}, resume() {} });
    return async (sample, damage) => {
      // Other packets resume the guest or end the session, and get no answer.
      const packets = textOf(damage(sample)).split("\n");
      for (const packet of packets.filter((text) => /^([gGpPmMXZzHTq]|vFile)/.test(text)).slice(0, 100)) {
        await new Promise((resolve, reject) => {
          answer = { resolve, reject };
          events.received(framed(packet));
        });
      }
    };
  },

  async tn3270() {
    const { TelnetSession, addressAfterWrite, readFrom, writeFrom } = await load(
      ...["devices/terminals/telnet", "devices/terminals/data-stream"],
    );
    return (sample, damage) => {
      const received = (bytes) => [addressAfterWrite(bytes, 0), writeFrom(bytes, 80), readFrom(bytes, 80, true)];
      const session = new TelnetSession(() => {}, { identified: () => session.useRecords(), received });
      session.receive(damage(sample));
    };
  },

  // These two show that the caps hold.
  greedy: () => () => {
    for (const kept = []; kept.length < 64; ) kept.push(Buffer.alloc(2 ** 24, 1));
    for (;;);
  },
  endless: () => () => {
    for (;;);
  },
};
