// Calls through a linkage stub while its slot, its text and the rights to both keep changing.
#include "check.h"
#include <setjmp.h>

#define HOT 3000
typedef long Function(void);

// Each gives register 1, which the stub has loaded, plus a number of its own.
Function plus1, plus2;
asm(".text\n.balign 8\nplus1: la %r2,1(%r1)\n br %r14\n.balign 8\nplus2: la %r2,2(%r1)\n br %r14");

static unsigned char *stub;
static Function **slots;

static void protect(void *within, int protection) { mprotect((void *)((long)within & -PAGE), PAGE, protection); }

static void write_stub(Function **slot) {
  static const unsigned char text[] = {0xc0, 0x10, 0, 0, 0, 0, 0xe3, 0x10, 0x10, 0, 0, 0x04, 0x07, 0xf1};
  const int32_t halfwords = ((unsigned char *)slot - stub) / 2;
  protect(stub, PROT_READ | PROT_WRITE);
  memcpy(stub, text, sizeof text);
  memcpy(stub + 2, &halfwords, sizeof halfwords);
  protect(stub, PROT_READ | PROT_EXEC);
}

static __attribute__((noinline)) int gives(long expected, int times) {
  int right = 0;
  for (int call = 0; call < times; call++) right += ((Function *)stub)() == expected;
  return right == times;
}

static sigjmp_buf recovery;
static unsigned char *failed_at;
static void recover(int signal, siginfo_t *info, void *context) {
  failed_at = (unsigned char *)((ucontext_t *)context)->uc_mcontext.psw.addr;
  siglongjmp(recovery, 1);
}

static int fails_at(unsigned char *instruction) {
  if (sigsetjmp(recovery, 1)) return failed_at == instruction;
  gives(0, 1);
  return 0;
}

int main(void) {
  char *pages = mmap(0, 8 * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  const long first = (long)plus1 + 1, second = (long)plus2 + 2;
  stub = (unsigned char *)pages + 5 * PAGE + 2048;
  slots = (Function **)(pages + PAGE + 2048);
  handle(SIGSEGV, recover, 0);
  slots[0] = plus1, slots[1] = plus2;
  write_stub(slots);
  CHECK(gives(first, HOT));

  slots[0] = plus2;
  CHECK(gives(second, HOT));
  slots[0] = plus1;
  CHECK(gives(first, HOT));

  write_stub(slots + 1);
  CHECK(gives(second, HOT));

  protect(slots, PROT_NONE);
  CHECK(fails_at(stub + 6));
  protect(slots, PROT_READ);
  CHECK(gives(second, HOT));

  protect(stub, PROT_READ);
  CHECK(fails_at(stub));
  return DONE();
}
