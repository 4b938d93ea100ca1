"""Write down who said what in a meeting, as WebVTT, with Whisper on each person's track.

    pip install torch transformers
    python examples/meeting_to_transcript.py meeting.m4a --language en

This writes separated/meeting/transcript.vtt beside the tracks. Whisper hears one voice at a time,
so people who talk over each other both get their words. It is downloaded on first use.
`scasep.read_turns` and ``--turns`` read the transcript back.
"""

import argparse
import html
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import resample_poly

import scasep

MODEL = "openai/whisper-base"
RATE, LONGEST = 16_000, 30  # Whisper hears so many seconds at a time
PAUSE = 1.0  # seconds: turns that lie closer make one cue, as Whisper needs context
MARGIN = 0.2  # seconds that it hears on each side of a turn
TOKENS = 10  # a second: more than anybody says, and an end to Whisper's loops
# Whisper's own remedy for a loop: words that compress too well are drawn again, more freely.
FALLBACK = {"temperature": (0.0, 0.2, 0.4, 0.6), "compression_ratio_threshold": 1.35}
Recogniser = Callable[[np.ndarray, int], str]  # from samples and their rate to words
Cue = tuple[scasep.Turn, str]


def whisper(name: str = MODEL, language: str = "en") -> Recogniser:
    """The model of that name on Hugging Face, or in that folder."""
    try:
        from transformers import WhisperForConditionalGeneration, WhisperProcessor, set_seed
    except ImportError:
        raise SystemExit("this needs Whisper; run: pip install torch transformers") from None
    processor = WhisperProcessor.from_pretrained(name)
    model = WhisperForConditionalGeneration.from_pretrained(name)
    task = {"language": language} if model.generation_config.is_multilingual else {}

    def recognise(sound: np.ndarray, rate: int) -> str:
        sound = resample_poly(sound / np.abs(sound).max(), RATE, rate)
        heard = processor(
            sound, sampling_rate=RATE, return_tensors="pt", return_attention_mask=True
        )
        most = round(TOKENS * (len(sound) / RATE + 2))
        set_seed(0)
        tokens = model.generate(**heard, **task, **FALLBACK, max_length=most)
        return processor.batch_decode(tokens, skip_special_tokens=True)[0]

    return recognise


def joined(turns: Iterable[scasep.Turn]) -> list[scasep.Turn]:
    """One person's turns, without their short pauses."""
    whole: list[scasep.Turn] = []
    for turn in turns:
        if whole and turn.start - whole[-1].end < PAUSE:
            whole[-1] = whole[-1]._replace(end=max(turn.end, whole[-1].end))
        else:
            whole.append(turn)
    return whole


def pieces(sound: np.ndarray, rate: int) -> Iterator[slice]:
    """Cut a sound at its quietest moments, into pieces that Whisper can hear whole."""
    start, step = 0, rate // 10
    while len(sound) - start > LONGEST * rate:
        first = start + LONGEST * rate // 2
        last = min(start + LONGEST * rate, len(sound) - rate)
        frames = sound[first : last - (last - first) % step].reshape(-1, step)
        cut = first + step * int(frames.std(axis=1).argmin()) + step // 2
        yield slice(start, cut)
        start = cut
    yield slice(start, len(sound))


def transcribe(result: scasep.FileResult, recognise: Recogniser) -> Iterator[Cue]:
    """Each person's cues. Only one turn is in memory at a time."""
    for source, track in enumerate(result.tracks):
        rate = soundfile.info(track).samplerate
        for turn in joined(turn for turn in result.turns if turn.source == source):
            first = max(round((turn.start - MARGIN) * rate), 0)
            sound, _ = soundfile.read(track, start=first, stop=round((turn.end + MARGIN) * rate))
            for piece in pieces(sound, rate):
                if sound[piece].any() and (words := recognise(sound[piece], rate).strip()):
                    start, end = (first + piece.start) / rate, (first + piece.stop) / rate
                    yield turn._replace(start=max(start, turn.start), end=min(end, turn.end)), words


def webvtt(cues: Iterable[Cue]) -> str:
    """A person with no name is called as their track is, which keeps their number."""

    def clock(seconds: float) -> str:
        minutes, ms = divmod(round(1000 * seconds), 60_000)
        return f"{minutes // 60:02}:{minutes % 60:02}:{ms / 1000:06.3f}"

    def line(words: str) -> str:
        return html.escape(" ".join(words.split()), quote=False)

    return "WEBVTT\n" + "".join(
        f"\n{clock(start)} --> {clock(end)}\n"
        f"<v {line(label or f'source_{source + 1}')}>{line(words)}\n"
        for (source, start, end, label), words in sorted(cues, key=lambda cue: cue[0].start)
    )


def main(load: Callable[[str, str], Recogniser] = whisper) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("recording", type=Path, help="a sound or video file")
    parser.add_argument("-n", type=int, help="the number of people, if you know it")
    parser.add_argument("--language", default="en")
    parser.add_argument("--model", default=MODEL, help="a larger one makes fewer errors")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier result")
    args = parser.parse_args()
    recognise = load(args.model, args.language)
    try:
        result = scasep.separate_file(
            args.recording, n_sources=args.n, overwrite=args.overwrite, progress=True
        )
    except scasep.ScasepError as error:
        raise SystemExit(error) from None
    path = result.folder / "transcript.vtt"
    path.write_text(webvtt(transcribe(result, recognise)), "utf-8")
    print(path)


if __name__ == "__main__":
    main()
