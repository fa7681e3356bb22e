"use strict";
// The risks table's columns as the grid shows them: a title, a width in pixels, a hint, and the group that brings it in.
const COLUMNS = (() => {
  const RANGE = "Such as 8d, 3 weeks, 90% of the plan or +30%. With a driver, what it adds: 5d or +30%.";
  const AFTER = "Once mitigated. Empty is the same as before.";
  const COST = "A range on each task's cost, such as 90% to 130%. With a driver, what it costs if it strikes.";
  const DAYS = "With no driver, work stops on these days. With one, it acts only on them.";
  return {
    task: ["Task", 236, "Pick a task or a summary, or type a pattern such as Install*. Put ; between several."],
    optimistic: ["Optimistic", 86, `The shortest. ${RANGE}`],
    likely: ["Likely", 70, `The most likely. Empty is as planned. ${RANGE}`],
    pessimistic: ["Pessimistic", 92, `The longest. ${RANGE}`],
    law: ["Law", 76, "The shape of the range. Empty is triangular."],
    driver: ["Driver", 136, "A cause that several tasks can share. Empty for the task's own range."],
    probability: ["Probability", 88, "The chance that the driver strikes at all, such as 20%. Empty is always."],
    crash_limit: ["Crash limit", 88, "How much shorter the task can be made, such as 2d or 25%."],
    crash_cost: ["Crash cost", 88, "What each day of shortening costs."],
    title: ["Title", 170, "What the report calls this driver.", "notes"],
    probability_after: ["Probability after", 120, AFTER, "mitigation"],
    optimistic_after: ["Optimistic after", 116, AFTER, "mitigation"],
    likely_after: ["Likely after", 92, AFTER, "mitigation"],
    pessimistic_after: ["Pessimistic after", 126, AFTER, "mitigation"],
    mitigation_cost: ["Mitigation cost", 114, "What the response to this risk costs.", "mitigation"],
    correlation: ["Correlation", 92, "How closely the ranges of this row's tasks move together, from 0 to 1.", "correlation"],
    group: ["Group", 100, "Rows with the same name here move with each other too.", "correlation"],
    applies: ["Applies", 90, "“after” makes the driver new work that follows the tasks. “remaining” makes a range one for the work left.", "work"],
    before: ["Before", 170, "The tasks that wait for the new work. Empty is all that follow.", "work"],
    weather: ["Weather", 190, "When the tasks lose a day, such as rain > 5 or tmax < 2. It needs a weather record.", "weather"],
    weather_after: ["Weather after", 150, "The same once they are protected, or none.", "weather"],
    first_day: ["From", 104, DAYS, "weather"],
    last_day: ["To", 104, DAYS, "weather"],
    fixed_cost: ["Fixed cost", 92, "Of each task, in place of the plan's own.", "costs"],
    daily_cost: ["Daily cost", 92, "Of each working day of each task, in place of the plan's own.", "costs"],
    cost_optimistic: ["Cost optimistic", 114, COST, "costs"],
    cost_likely: ["Cost likely", 92, COST, "costs"],
    cost_pessimistic: ["Cost pessimistic", 124, COST, "costs"],
    owner: ["Owner", 110, "Who looks after the risk.", "notes"],
    note: ["Note", 240, "For your information only.", "notes"],
  };
})();
