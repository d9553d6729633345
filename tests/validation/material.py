import numpy as np

from cmfindex.results import Range
from cmfindex.synthetic.voice import speech
from cmfindex.validation.excerpts import Excerpt


def excerpts(folder, count, seconds):
    made = []
    for number in range(count):
        np.save(file := folder / f"{number}.npy", speech(seconds, seed=number))
        made.append(Excerpt(Range(f"{number}.wav", str(number), 0, 0, seconds), file))
    return made
