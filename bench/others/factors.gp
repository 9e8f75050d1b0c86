\\ Counts the prime factors of some numbers of twenty digits.
print(sum(n = 10^19, 10^19 + 3000, bigomega(n)));
quit
