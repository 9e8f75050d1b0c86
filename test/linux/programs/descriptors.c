// Prints the descriptors that it has inherited.
#include <fcntl.h>
#include <stdio.h>

int main(void) {
  for (int number = 0; number < 64; number++)
    if (fcntl(number, F_GETFD) >= 0) printf("%d ", number);
}
