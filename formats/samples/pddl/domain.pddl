; A pot is glazed before it is fired, and firing must fit inside one burn of the kiln.
(define (domain pottery)
  (:requirements :typing :durative-actions :timed-initial-literals)
  (:types pot)
  (:predicates (fuelled) (hot) (shop-open) (glazed ?p - pot) (fired ?p - pot) (sold ?p - pot))
  (:durative-action glaze
    :parameters (?p - pot)
    :duration (= ?duration 4)
    :condition (and)
    :effect (at end (glazed ?p)))
  (:durative-action burn
    :parameters ()
    :duration (= ?duration 10)
    :condition (at start (fuelled))
    :effect (and (at start (not (fuelled))) (at start (hot)) (at end (not (hot)))))
  (:durative-action fire
    :parameters (?p - pot)
    :duration (= ?duration 6)
    :condition (and (at start (glazed ?p)) (over all (hot)))
    :effect (at end (fired ?p)))
  (:action sell
    :parameters (?p - pot)
    :precondition (and (fired ?p) (shop-open))
    :effect (sold ?p)))
