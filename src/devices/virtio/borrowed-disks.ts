// A CPU's own service of the disks that are lent to it. It does only reads and writes that succeed. Any other request
// stays on the queue, with all that follow it, for the main thread, which then also reports the error.
import type { DeviceStorage } from "../../channel/device.js";
import { deviceStorage } from "../../channel/device-storage.js";
import { type Loan, Loans } from "../../channel/loans.js";
import { SubclassRequests } from "../../channel/subclass-requests.js";
import { FileError, type FilesByHandle } from "../../host/file-store.js";
import type { SystemMemory } from "../../storage/system-memory.js";
import { answerLengthOf, blockRequestOf, Request, SECTOR_SIZE, Status } from "./block-request.js";
import { indicate, QueueFault, type QueueRequest, serveRequest, wantsInterruption } from "./queue.js";

const DECLINED = Symbol("declined");
const DONE = Uint8Array.of(Status.Done);

export class BorrowedDisks {
  private readonly loans: Loans;
  private readonly subclasses: SubclassRequests;
  private readonly storage: DeviceStorage;

  constructor(
    memory: SystemMemory,
    private readonly files: FilesByHandle,
  ) {
    this.loans = new Loans(memory);
    this.subclasses = new SubclassRequests(memory);
    this.storage = deviceStorage(memory.storage, "cpus");
  }

  /** DIAGNOSE 500. False if the main thread has to be told. */
  notify(identification: number, queue: number): boolean {
    return queue === 0 && this.loans.use(identification, this.serve);
  }

  private readonly serve = (loan: Loan): boolean => {
    const { storage } = this;
    const answer = (request: QueueRequest): Uint8Array[] => this.answer(loan, request);
    try {
      for (
        let served = 0;
        served < loan.size && serveRequest(storage, loan, answer, storage.transferBuffer);
        served++
      ) {
        if (wantsInterruption(storage, loan) && indicate(storage, loan, 0)) this.subclasses.raiseAdapter(loan.subclass);
      }
      return true;
    } catch (thrown) {
      if (thrown === DECLINED || thrown instanceof QueueFault || thrown instanceof FileError) return false;
      throw thrown;
    }
  };

  private answer({ handle, sectors, writable }: Loan, request: QueueRequest): Uint8Array[] {
    const asked = blockRequestOf(request, sectors, writable !== 0);
    const length = answerLengthOf(request);
    if (asked?.kind === Request.Read) {
      const bytes = this.storage.transferBuffer(length);
      if (this.files.read(handle, asked.sector * SECTOR_SIZE, bytes) === length) return [bytes, DONE];
    } else if (asked?.kind === Request.Write && length === 0) {
      this.files.write(handle, asked.sector * SECTOR_SIZE, asked.data);
      return [DONE];
    }
    throw DECLINED;
  }
}
