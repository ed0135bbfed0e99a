"""Tell whether a forecast has seen the return that it is for."""

import numpy as np

from ..estimators.plan import FloatArray

# On fewer changes than this, correlations say too little.
_FEWEST_CHANGES = 60
# A forecast whose logarithm never changes by more than this is constant, up to rounding.
_ROUNDING = 1e-9
# Chance passes this many standard errors in about one series of ten thousand.
_STANDARD_ERRORS = 3.9
# A forecast that varies by less than this share of its size gives no such correlation by itself.
_LEAST_JITTER = 0.01
# On stock returns, the changes of every unshifted EWMA volatility followed the size of their own
# row's return this closely, and those of no shifted one did.
_SIZE_CORRELATION = 0.25
# The VIX follows the sign of the same day's S&P 500 return at about 0.8. A market that opens after
# the VIX has closed follows it too, but less, and that is no look-ahead.
_SIGN_CORRELATION = 0.6
# A sound forecast foretells a little of the next row's size, since volatility persists.
_NEXT_ROW_CORRELATION = 0.5
# A sound forecast follows the row before its own. One that looks ahead follows it this much less.
_LEAD_OVER_PREVIOUS_ROW = 0.2


def centre_has_seen_its_own_row(returns: FloatArray, centres: FloatArray) -> bool:
    """A band's centre may cross zero, so it is first moved far under zero, where a VaR lies."""
    return has_seen_its_own_row(returns, centres - centres.max() - 1000 * np.ptp(centres))


def has_seen_its_own_row(returns: FloatArray, forecasts: FloatArray) -> bool:
    """Whether a forecast changes with its row's return, and much less with the one before.

    A volatility made from past returns moves with a return's size. An implied volatility moves
    with its sign, rising as the market falls.
    """
    sizes = np.abs(forecasts)
    usable = (sizes[1:] > 0) & (sizes[:-1] > 0)
    if (count := np.count_nonzero(usable)) < _FEWEST_CHANGES:
        return False
    previous_sizes = sizes[:-1][usable]
    changes = np.log(sizes[1:][usable]) - np.log(previous_sizes)
    if np.abs(changes).max() < _ROUNDING:
        return False
    changes -= changes.mean()

    @np.errstate(all="ignore")
    def correlation(moves: FloatArray | float) -> float:
        relative = moves / previous_sizes
        relative -= relative.mean()
        return float(changes @ relative / np.sqrt((changes @ changes) * (relative @ relative)))

    # A forecast that jitters correlates with one over its last value, whatever the returns do.
    varies = np.ptp(previous_sizes) > _LEAST_JITTER * previous_sizes.max()
    jitter, chance = correlation(1.0) if varies else 0.0, _STANDARD_ERRORS / count**0.5

    def looks_ahead(previous: float, own: float, following: float, threshold: float) -> bool:
        # A forecast that was shifted the wrong way shows the following row's return.
        seen = max(own, following) if following > _NEXT_ROW_CORRELATION else own
        lead = seen - previous
        return seen > max(threshold, chance, jitter) and lead > max(_LEAD_OVER_PREVIOUS_ROW, chance)

    def only_follows_a_season(moves: FloatArray) -> bool:
        # A forecast cannot have seen the row a season later, so it merely knows their pattern.
        own = correlation(moves)
        later = correlation(np.roll(moves, -_length_of_season(changes))) * np.sign(own)
        return bool(later > chance and abs(own) - later < _LEAD_OVER_PREVIOUS_ROW)

    rows = returns[:-1][usable], returns[1:][usable], np.append(returns[2:], 0.0)[usable]
    previous, own, following = (correlation(np.abs(moves)) for moves in rows)
    if looks_ahead(previous, own, following, _SIZE_CORRELATION):
        return not only_follows_a_season(np.abs(rows[1]))
    previous, own, following = (correlation(moves) for moves in rows)
    # A forecast that copies its own return moves against the one before, as that one drops out.
    if looks_ahead(previous * np.sign(own), abs(own), abs(following), _SIGN_CORRELATION):
        return not only_follows_a_season(rows[1])
    return False


def _length_of_season(changes: FloatArray) -> int:
    """Return the lag, of two rows or more, at which a forecast's changes repeat most closely."""
    spectrum = np.fft.rfft(changes, 2 * len(changes))
    autocovariances = np.fft.irfft(np.abs(spectrum) ** 2)
    return 2 + int(autocovariances[2 : len(changes) // 2].argmax())
