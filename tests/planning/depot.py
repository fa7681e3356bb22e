"""A small domain of our own with a battery, and an executive that runs it through the protocol."""

import json
import math

from rtcn_bridge.planning.dispatching import answer_line

DOMAIN = """(define (domain depot) (:requirements :typing :durative-actions :fluents :timed-initial-literals)
 (:types place crate)
 (:predicates (in ?l - place) (lies ?c - crate ?l - place) (held ?c - crate) (plug ?l - place) (open))
 (:functions (way ?a ?b - place) (power))
 (:durative-action go :parameters (?a ?b - place) :duration (= ?duration (way ?a ?b))
  :condition (and (at start (in ?a)) (at start (>= (power) (* 2 (way ?a ?b)))))
  :effect (and (at start (not (in ?a))) (at end (in ?b)) (at start (decrease (power) (* 2 (way ?a ?b))))))
 (:durative-action pick :parameters (?c - crate ?l - place) :duration (= ?duration 2)
  :condition (and (over all (in ?l)) (at start (lies ?c ?l)) (over all (open)))
  :effect (and (at start (not (lies ?c ?l))) (at end (held ?c))))
 (:durative-action charge :parameters (?l - place) :duration (= ?duration 5)
  :condition (and (over all (in ?l)) (at start (plug ?l))) :effect (at end (assign (power) 30))))"""
PROBLEM = """(define (problem day) (:domain depot) (:objects gate near far - place a b - crate)
 (:init (in gate) (lies a near) (lies b far) (plug near) (open) (= (power) 30) (at 60 (not (open)))
  (= (way gate near) 3.5) (= (way near gate) 3.5) (= (way near far) 4.25) (= (way far near) 4.25))
 (:goal (and (held a) (held b))))"""
PLAN = """0: (go gate near) [3.5]
3.51: (pick a near) [2]
5.52: (go near far) [4.25]
9.78: (pick b far) [2]
"""


def write_files(folder, plan=PLAN):
    for name, text in (("domain.pddl", DOMAIN), ("problem.pddl", PROBLEM), ("day.plan", plan)):
        (folder / name).write_text(text)
    return str(folder / "day.plan"), {name: str(folder / f"{name}.pddl") for name in ("domain", "problem")}


def ask(session, **message):
    return answer_line(session, json.dumps(message).encode())


def carry_out(session, takes, fails=lambda name: None):
    """The last reply, and (start, name, duration, state sensed if it failed) for each step.

    `fails` gives None, or the facts that are sensed when the step fails.
    """
    now, message, running, done = 0.0, {}, {}, []
    while True:
        session, reply = ask(session, now=now, **message)
        assert "error" not in reply, reply
        message = {"happened": {}, "failed": [], "state": {}}
        for order in reply["start"]:
            message["happened"][order["point"]] = now
            done.append(step := (now, order["name"], takes(order["name"]), fails(order["name"])))
            running[order["task"]] = now + step[2], step[3]
        if reply["start"]:
            continue
        now = min([reply["ask_again"] or math.inf, *(end for end, _ in running.values())])
        if reply["finished"] or now == math.inf:
            return reply, done
        for task in [task for task, (end, _) in running.items() if end <= now]:
            if (sensed := running.pop(task)[1]) is None:
                message["happened"][f"{task}.end"] = now
            else:
                message["failed"].append(task)
                message["state"] |= sensed
