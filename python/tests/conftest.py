def pytest_addoption(parser):
    parser.addoption("--connect", action="store_true", help="go through a local Spark Connect server")
