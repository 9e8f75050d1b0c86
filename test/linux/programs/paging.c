// Changes mappings at random, and checks hot accesses near the pages' edges against a model.
#include "check.h"
#include <setjmp.h>

#define RW (PROT_READ | PROT_WRITE)
#define PAGES 24
#define SIZE (PAGES * PAGE)
// The two arenas differ only in the left half of their addresses.
#define APART (-(1L << 32))

static char *arenas[2];
static int file;
static unsigned char in_file[SIZE], model[2][SIZE];
static int protections[2][PAGES];
enum { UNMAPPED = -1 };

static unsigned below(unsigned limit) {
  static uint64_t state = 1;
  state = state * 6364136223846793005 + 1442695040888963407;
  return (state >> 33) % limit;
}

static sigjmp_buf recovery;
static void *faulted_at;
static void recover(int signal, siginfo_t *info, void *context) {
  faulted_at = info->si_addr;
  siglongjmp(recovery, 1);
}

typedef volatile unsigned char *Bytes;
typedef int Pair(Bytes, int);
#define PAIRS(name, distance)                                                                        \
  static int fetch_##name(Bytes at, int value) { int first = at[0]; return first << 8 | at[distance]; } \
  static int store_##name(Bytes at, int value) { at[0] = value; at[distance] = value; return 0; }     \
  static int mixed_##name(Bytes at, int value) { int first = at[0]; at[distance] = value; return first; }
PAIRS(next, 1) PAIRS(above, 512) PAIRS(far_above, 513) PAIRS(below, -512) PAIRS(far_below, -513)

// The compiler and the translator know only the limits of these indexes.
static volatile unsigned long none = 0, all = -1;
#define TABLES(name, large, small)                                                                   \
  static unsigned long index_##name(unsigned long bits) { return (bits & large) + (bits >> 32 & small); } \
  static int fetch_##name(Bytes at, int value) { int first = at[index_##name(none)]; return first << 8 | at[index_##name(all)]; } \
  static int store_##name(Bytes at, int value) { at[index_##name(none)] = value; at[index_##name(all)] = value; return 0; } \
  static int mixed_##name(Bytes at, int value) { int first = at[index_##name(none)]; at[index_##name(all)] = value; return first; }
TABLES(narrow, 1023, 1) TABLES(wide, 1023, 2) TABLES(widest, 2047, 512) TABLES(too_wide, 2047, 1023)

// Each loop goes round twice, with the same base.
#define ROUNDS for (unsigned long round = none; round < none + 2; round++)
static int fetch_looped(Bytes at, int value) { ROUNDS { value = at[0]; value = value << 8 | at[PAGE]; } return value; }
static int store_looped(Bytes at, int value) { ROUNDS { at[0] = value; at[PAGE] = value; } return 0; }
static int mixed_looped(Bytes at, int value) { int first; ROUNDS { first = at[0]; at[1] = value; } return first; }

// Here the base changes, though no R1 field names it.
static int fetch_moved(Bytes at, int value) {
#ifdef __s390x__
  Bytes next[] = {0, at + PAGE};
  asm("lgr 5,%1; lhi %0,0; lhi 0,2; 0: sll %0,8; ic %0,0(5); lmg 4,5,%2; brct 0,0b" : "=&d"(value) : "d"(at), "Q"(next) : "0", "4", "5", "memory");
  return value;
#else
  return fetch_looped(at, value);
#endif
}

#define ROW(name, distance) {distance, {fetch_##name, store_##name, mixed_##name}}
static const struct { int distance; Pair *kinds[3]; } pairs[] = {
  ROW(next, 1), ROW(above, 512), ROW(far_above, 513), ROW(below, -512), ROW(far_below, -513),
  ROW(narrow, 1024), ROW(wide, 1025), ROW(widest, 2559), ROW(too_wide, 3070),
  {PAGE, {fetch_looped, store_looped}}, {1, {0, 0, mixed_looped}}, {PAGE, {fetch_moved}}};

static int allows(int arena, int offset, int stores) {
  int protection = protections[arena][offset / PAGE];
  return protection != UNMAPPED && protection & (stores ? PROT_WRITE : PROT_READ);
}

static void access_a_pair(void) {
  static const int edges[] = {0, 1, 511, 512, 513, 1024, 2048, -1, -2, -512, -513, -514};
  int arena = below(2), row = below(12), kind = below(3), value = below(256), distance = pairs[row].distance;
  int first = (2 + below(PAGES - 3)) * PAGE + edges[below(12)] - (below(2) ? distance : 0), second = first + distance;
  if (!pairs[row].kinds[kind]) return;
  int failing = !allows(arena, first, kind == 1) ? first : !allows(arena, second, kind != 0) ? second : -1;
  int expected = kind == 0 ? model[arena][first] << 8 | model[arena][second] : kind == 2 ? model[arena][first] : 0;
  if (kind == 1 && failing != first) model[arena][first] = value;
  if (kind != 0 && failing < 0) model[arena][second] = value;
  if (sigsetjmp(recovery, 0)) CHECK(failing >= 0 && ((char *)faulted_at - arenas[arena]) / PAGE == failing / PAGE);
  else CHECK(pairs[row].kinds[kind]((Bytes)arenas[arena] + first, value) == expected && failing < 0);
}

static void note(int arena, int page, int count, int protection) {
  while (count--) protections[arena][page++] = protection;
}

static void change_a_mapping(void) {
  static const int choices[] = {RW, RW, RW, PROT_READ, PROT_NONE, RW | PROT_EXEC};
  int arena = below(8) == 0, page = below(PAGES), count = 1 + below(PAGES - page) % 6, protection = choices[below(6)];
  int length = count * PAGE, target = below(PAGES), offset = below(PAGES - count + 1) * PAGE;
  char *at = arenas[arena] + page * PAGE;
  unsigned char *bytes = model[arena] + page * PAGE;
  switch (below(6)) {
  case 0:
  case 1:
    CHECK(mmap(at, length, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == at);
    memset(bytes, 0, length);
    return note(arena, page, count, protection);
  case 2:
    CHECK(mmap(at, length, protection, MAP_PRIVATE | MAP_FIXED, file, offset) == at);
    memcpy(bytes, in_file + offset, length);
    return note(arena, page, count, protection);
  case 3:
    CHECK(!munmap(at, length));
    return note(arena, page, count, UNMAPPED);
  case 4:
    if (protections[arena][page] == UNMAPPED) return;
    CHECK(!mprotect(at, PAGE, protection));
    return note(arena, page, 1, protection);
  default:
    if (protections[arena][page] == UNMAPPED || target == page) return;
    CHECK(mremap(at, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, arenas[arena] + target * PAGE) != MAP_FAILED);
    memcpy(model[arena] + target * PAGE, bytes, PAGE);
    note(arena, target, 1, protections[arena][page]);
    note(arena, page, 1, UNMAPPED);
  }
}

static void shuffle(int changes) {
  while (changes--) {
    change_a_mapping();
    for (int count = 0; count < 30; count++) access_a_pair();
  }
}

// As a compiler does that keeps its code either writable or executable.
static void rewritten_code(void) {
#ifdef __s390x__
  volatile uint16_t *page = mmap(0, 3 * PAGE, RW, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), *code = page + PAGE / 2;
  for (int value = 1; value < 6; value++) {
    CHECK(!mprotect((void *)page, 3 * PAGE, RW));
    // LGHI 2,value and BR 14.
    code[0] = 0xa729, code[1] = value, code[2] = 0x07fe;
    CHECK(!mprotect((void *)page, 3 * PAGE, PROT_READ | PROT_EXEC));
    CHECK(((long (*)(void))code)() == value);
  }
#endif
}

// Two pages of code take turns at one address, and then it has none.
static void replaced_code(void) {
#ifdef __s390x__
  int code = open("code", O_RDWR | O_CREAT, 0700);
  for (int value = 0; value < 2; value++) pwrite(code, (uint16_t[]){0xa729, value, 0x07fe}, 6, value * PAGE);
  long (*function)(void) = mmap(0, PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  for (int turn = 0; turn < 6; turn++) {
    mmap(function, PAGE, PROT_READ | PROT_EXEC, MAP_SHARED | MAP_FIXED, code, turn % 2 * PAGE);
    for (int call = 0; call < 4; call++) CHECK(function() == turn % 2);
  }
  munmap(function, PAGE);
  if (!sigsetjmp(recovery, 0)) CHECK(function() < 0);
#endif
}

int main(void) {
  handle(SIGSEGV, recover, SA_NODEFER);
  for (int index = 0; index < SIZE; index++) in_file[index] = below(256);
  file = open("paged", O_RDWR | O_CREAT, 0600);
  CHECK(write(file, in_file, SIZE) == SIZE);
  rewritten_code();
  replaced_code();
  for (int arena = 0; arena < 2; arena++)
    arenas[arena] = mmap(arena ? arenas[0] + APART : 0, SIZE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  CHECK(arenas[1] == arenas[0] + APART);
  shuffle(1500);
  // Parent and child go on, each with its own copy.
  pid_t child = CHILD(shuffle(200));
  shuffle(200);
  CHECK(status_of(child) == 0);
  return DONE();
}
