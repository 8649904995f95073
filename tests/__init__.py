"""The tests. Each package of navcore has a folder of the same name.

support/ holds what tests share, oracles/ the independent judges and slow twins that answers are
compared with, and data/ what released versions wrote. whole/ tests whole kinds of thing, such as
every option; browser/ drives the map page; release/ checks wheels and what later versions must
keep. No test imports another.
"""

import pytest

pytest.register_assert_rewrite("tests.support", "tests.oracles")
