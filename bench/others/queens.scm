; Counts the ways to place queens on a board, none attacking another.
(define size 8)

(define (safe? column placed distance)
  (or (null? placed)
      (and (not (memv (- column (car placed)) (list 0 distance (- distance))))
           (safe? column (cdr placed) (+ distance 1)))))

(define (ways placed column)
  (cond ((= (length placed) size) 1)
        ((= column size) 0)
        (else (+ (if (safe? column placed 1) (ways (cons column placed) 0) 0) (ways placed (+ column 1))))))

(display (ways '() 0))
