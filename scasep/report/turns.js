// The page's one script, which plays turns.
//
// A turn plays from the file beside the page. If that is missing, is another recording's, or cannot
// be played, it plays from the excerpt, as far as that reaches. Times are the recording's, in seconds.

const one = selector => document.querySelector(selector);
const all = selector => [...document.querySelectorAll(selector)];
const bar = one(".controls"), seconds = Number(bar.dataset.seconds);
const [toTrack, toRecording] = all(".controls input");
const SLACK = 0.25;  // seconds by which a codec may change a file's length
const HELD = 0.1;  // an excerpt that holds less of a turn does not hold it
let chosen = null, sounding = null, watch = 0;

function clock(time) {
  const whole = Math.floor(time), two = number => String(number).padStart(2, "0");
  const hours = Math.floor(whole / 3600), minutes = Math.floor(whole / 60) % 60;
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
}
const numbers = words => words.split(" ").filter(Boolean).map(Number);
const say = words => (one(".said").textContent = words);

function turnsOf(lane) {
  const steps = numbers(lane.dataset.turns), turns = [];
  for (let i = 0, end = 0; i < steps.length; i += 2) {
    const start = end + steps[i];
    end = start + steps[i + 1];
    turns.push([start / 10, Math.min(end / 10, seconds)]);
  }
  return turns;
}

// A server that sends no ranges gives a file in which nobody can seek.
function works(file) {
  if (file.error) return false;
  if (!file.readyState) return true;
  const {seekable, duration} = file;
  return Math.abs(duration - seconds) < SLACK && seekable.length > 0 && seekable.end(0) > 0;
}

// The player for a card's sound, and the part of the recording that it holds.
function playerOf(card) {
  const file = one(`audio[data-card="${card}"]`);
  if (works(file)) return {audio: file, first: 0, last: seconds};
  const [first, last] = numbers(file.dataset.excerpt);
  return {audio: one(`#${card} audio`), first, last};
}

function stop() {
  clearInterval(watch);
  sounding?.audio.pause();
  sounding = null;
  one(".play").textContent = "Play";
  chosen?.lane.classList.remove("playing");
}

const now = () => sounding.first + sounding.audio.currentTime;

function play(from) {
  const {lane, turns, index} = chosen, [start, end] = turns[index];
  const card = toRecording.checked ? "mixture" : lane.dataset.card;
  const player = playerOf(card), {audio, first, last} = player;
  const what = card === "mixture" ? "the recording" : `track ${card.split("-")[1]}`;
  const turn = `${lane.dataset.name}, ${index + 1} of ${turns.length}, at ${clock(start)}`;
  const excerpt = `the excerpt of ${what}, ${clock(first)} to ${clock(last)}`;
  stop();
  for (const other of all("audio")) other.pause();
  from = Math.max(from ?? start, first);
  const until = Math.min(end, last), isCut = start < first || end > last + SLACK;
  if (until - from < HELD && (isCut || until <= from)) {
    return say(isCut ? `${turn}. This lies outside ${excerpt}.` : `${turn}.`);
  }
  say(`${turn}, from ${what}.${isCut ? ` Only a part lies in ${excerpt}.` : ""}`);
  sounding = player;
  audio.currentTime = from - first;
  audio.play().catch(error => {
    if (error.name === "AbortError" || sounding !== player) return;
    stop();
    say(`This browser cannot play ${what}.`);
  });
  one(".play").textContent = "Stop";
  lane.classList.add("playing");
  const follow = () => {
    lane.style.setProperty("--played", `${(100 * (now() - start)) / (end - start)}%`);
    if (now() >= until || audio.paused || audio.error) stop();
  };
  watch = setInterval(follow, 15);
  follow();
}

function choose(lane, turns, index) {
  stop();
  chosen?.lane.classList.remove("chosen");
  chosen = {lane, turns, index: Math.max(0, Math.min(index, turns.length - 1))};
  const [left, right] = numbers(lane.dataset.span), [start, end] = turns[chosen.index];
  const share = time => `${100 * Math.max(0, Math.min((time - left) / (right - left), 1))}%`;
  lane.style.setProperty("--start", share(start));
  lane.style.setProperty("--end", share(end));
  lane.classList.add("chosen");
  bar.classList.add("used");
  play();
}

// Go so many turns on in a lane. With none to go, play or stop.
function step(lane, count) {
  if (lane !== chosen?.lane) choose(lane, turnsOf(lane), count === Infinity ? count : 0);
  else if (count) choose(lane, chosen.turns, chosen.index + count);
  else if (sounding) stop();
  else play();
}

// In a long recording a turn is thinner than a finger, so the nearest one is taken.
function point(lane, x) {
  const box = lane.getBoundingClientRect(), [left, right] = numbers(lane.dataset.span);
  const time = left + ((x - box.left) / box.width) * (right - left), turns = turnsOf(lane);
  const gaps = turns.map(([start, end]) => Math.max(start - time, time - end));
  const index = gaps.reduce((best, gap, i) => (gap < gaps[best] ? i : best), 0);
  if (lane === chosen?.lane && index === chosen.index) step(lane, 0);
  else choose(lane, turns, index);
}

function switched() {
  if (sounding) play(now());
}

function checked({target}) {
  const missing = all("audio[data-card]").filter(file => !works(file));
  for (const lane of all(".lane")) {
    lane.classList.toggle("alone", missing.some(file => file.dataset.card === lane.dataset.card));
  }
  one(".missing").hidden = !missing.length;
  one(".missing bdi").textContent = missing.map(file => file.dataset.name).join(", ");
  if (sounding?.audio === target && !works(target)) play();
}

const STEPS = {ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity};
for (const lane of all("button.lane")) {
  lane.onclick = event => (event.detail ? point(lane, event.clientX) : step(lane, 0));
}
for (const button of all(".controls button")) {
  button.onclick = () => step(chosen?.lane ?? one("button.lane"), Number(button.value));
}
toTrack.onchange = toRecording.onchange = switched;
document.addEventListener("keydown", event => {
  const {key, target} = event;
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (!target.closest("button.lane, .controls")) return;
  if (key.toLowerCase() === "r") (toTrack.checked ? toRecording : toTrack).click();
  else if (key === "Escape") stop();
  else if (key in STEPS && target.matches(".lane")) step(target, STEPS[key]);
  else return;
  event.preventDefault();
});
for (const audio of all("audio")) {
  audio.addEventListener("play", () => audio === sounding?.audio || audio.paused || stop());
}
for (const file of all("audio[data-card]")) {
  file.onerror = file.onloadedmetadata = checked;
  checked({target: file});
}
bar.hidden = false;
