/** The routines of the core module that the host calls. */
export interface CoreExports {
  readonly table: WebAssembly.Table;
  initializeTlb(): void;
  deriveLatches(): void;
  checkPsw(): void;
  updateTimers(): void;
  dispatch(): void;
  reinterpret(): void;
  settleConditionCodes(): void;
  forgetJumps(): void;
  purgeTlb(): void;
  purgeWholeTlb(): void;
  selectionFor(field: number): number;
  purgeSelected(selection: number): void;
  purgeFrame(frame: number, selection: number): void;
  purgeSpace(origin: number, selection: number): void;
  locate(address: bigint, length: number, space: number, access: number): number;
  flushBounceBuffer(): void;
  raiseException(code: number): never;
  raiseExceptionWithDxc(code: number, dxc: number): never;
}
