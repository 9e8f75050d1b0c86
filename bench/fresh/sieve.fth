\ Counts primes, again and again.
50000 constant size
size allocate throw constant flags
: strike ( prime -- ) dup dup * begin dup size < while 0 over flags + c! over + repeat 2drop ;
: primes ( -- count ) flags size 1 fill 0 size 2 do flags i + c@ if 1+ i strike then loop ;
: main 0 50 0 do primes + loop . cr ;
main
