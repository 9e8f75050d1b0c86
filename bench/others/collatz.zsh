# Counts how many starting numbers have each length of Collatz sequence.
typeset -A counts
for start in {1..2200}; do
  n=$start steps=0
  while ((n > 1)); do ((n = n % 2 ? 3 * n + 1 : n / 2, steps++)); done
  counts[$steps]=$((${counts[$steps]:-0} + 1))
done
for steps in ${(onk)counts}; print $steps $counts[$steps]
