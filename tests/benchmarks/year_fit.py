"""The time and peak memory of one fit to a year of hourly speed and direction, for 24 horizons."""

import time

from common import parser, peak_memory

import windkit


def main():
    arguments = parser(__doc__, data=False)
    arguments.add_argument("model", nargs="?", default="elm", help="a forecaster's name")
    args = arguments.parse_args()
    wind = windkit.datasets.load_airports().loc["JFK"].iloc[: 200 if args.tiny else None]
    model, start, cpu = windkit.create(args.model), time.perf_counter(), time.process_time()
    model.fit(wind, fh=range(1, 25))
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
    print(f"{args.model}: {seconds:.1f} s ({cpu:.1f} s of CPU), and {peak_memory() * 1e3:.0f} MB for the whole process")


if __name__ == "__main__":
    main()
