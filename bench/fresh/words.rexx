/* Counts the words of sentences that it makes up. */
numeric digits 12
counts. = 0
seed = 1
do 35000
  line = ''
  do 6
    seed = (seed * 75 + 74) // 65537
    line = line translate(seed // 900, 'etaoinshrd', '0123456789')
  end
  do while line \= ''
    parse var line word line
    counts.word = counts.word + 1
  end
end
word = 'tea'
say counts.word seed
