from tests.study.helpers import here  # noqa: F401
