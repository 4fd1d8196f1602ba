PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
PACKAGE := .venv/.package
KERNEL_LIBRARIES := .venv/.kernel-libraries
# uv is far quicker, but does not read pip's settings, such as a mirror to use.
install_with_uv_or_pip = UV_SYSTEM_CERTS=1 $(BIN)/uv pip install --quiet --python .venv $(1) \
	|| PIP_COMPILE=0 $(BIN)/pip install --quiet $(1)
requirement = $$(grep -o '$(1)>=[^"]*' pyproject.toml)
WITH_ROS := .[ros,web]
PACKAGES := mosquitto libsdformat-dev ignition-tools chromium iproute2 nftables
GAZEBO := $(abspath .gazebo)
# Where one has been installed, it goes before any other, whose configuration it must not read.
WITH_GAZEBO = test ! -d "$(GAZEBO)" || { PATH="$(GAZEBO)/bin:$$PATH"; unset GZ_CONFIG_PATH; };
SCENARIO ?= examples/rush.yaml

# The virtual environment has a ROS of its own, which a sourced one must not leak into.
unexport AMENT_PREFIX_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH PYTHONPATH RMW_IMPLEMENTATION
ifdef ROS_DISTRO
unexport LD_LIBRARY_PATH
endif
# Byte code is written when a module is first used, which is far quicker than for all at once.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: sim gazebo install-gazebo test-gazebo install system-packages lint compile test pytest test-slow storm bench docs clean

sim:
	@$(MAKE) --no-print-directory --jobs 2 $(PACKAGE) compile
	$(BIN)/rmfs-fleet sim examples/rush.yaml --seconds 2 --speed 6 --http 0

gazebo:
	@$(MAKE) --no-print-directory --jobs 2 install-gazebo compile
	@$(WITH_GAZEBO) $(BIN)/rmfs-fleet sim $(SCENARIO) --robots gazebo --seconds 2 --http 0 \
		$(if $(DISPLAY),--gui,--speed max)

install: $(INSTALLED)

install-gazebo: $(PACKAGE)
	@$(WITH_GAZEBO) $(BIN)/python -c "from rmfs_fleet.simulation.gazebo.installation import \
	find_gazebo; find_gazebo()" 2>/dev/null && exit; \
	conda=$$(command -v micromamba || command -v mamba || command -v conda \
		|| command -v "$${MAMBA_EXE:-$$CONDA_EXE}") || { \
		echo "There is no Gazebo with Python bindings, and no micromamba, mamba or conda to" \
			"install one. Install one of those three, and try again." >&2; exit 1; }; \
	echo "Installing Gazebo into .gazebo. It takes about 3 GB..."; rm -rf "$(GAZEBO)"; \
	MAMBA_ALWAYS_YES=true CONDA_ALWAYS_YES=true \
		"$$conda" env create --quiet --prefix "$(GAZEBO)" --file environment.yml

lint: $(INSTALLED)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# Most of these steps use one core, so they run side by side.
test:
	$(MAKE) --no-print-directory --jobs 3 system-packages install compile
	$(MAKE) --no-print-directory --jobs 2 lint pytest

pytest: $(INSTALLED)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# Tests that need one of these are skipped without it.
system-packages:
	@if PATH=$$PATH:/usr/sbin sh -c 'command -v mosquitto && command -v ign && command -v chromium && command -v nft' >/dev/null; then :; \
	elif [ "$$(id -u)" = 0 ] && apt-get update -qq && DEBIAN_FRONTEND=noninteractive \
		apt-get install -qq --no-install-recommends $(PACKAGES) >/dev/null; then :; \
	else echo "Some tests will be skipped. On Debian: sudo apt install $(PACKAGES)"; fi

# Otherwise one test would compile the kernels while the others wait.
compile: $(KERNEL_LIBRARIES)
	$(BIN)/python -c "from rmfs_fleet.allocator.batch.warmup import load_allocator; \
	from rmfs_fleet.planner.live.warmup import load_live_kernels; \
	from rmfs_fleet.planner.warmup import load_arbiter; \
	load_allocator('memetic'); load_arbiter(); load_live_kernels()"

test-gazebo:
	$(MAKE) --no-print-directory --jobs 3 install install-gazebo compile
	$(WITH_GAZEBO) $(BIN)/pytest -m gazebo test/ros/test_in_gazebo.py --numprocesses 2 --dist worksteal

test-slow: $(INSTALLED) system-packages
	$(BIN)/pytest -m slow

SEEDS ?= 10000
FIRST ?= 0
storm: $(INSTALLED) system-packages
	PYTHONPATH=test/support $(BIN)/python test/storm/storm.py $(SEEDS) $(FIRST)

bench: $(INSTALLED) install-gazebo
	$(BIN)/python benchmarks/evaluations.py
	$(BIN)/python benchmarks/routers.py
	$(BIN)/python benchmarks/rules.py
	$(BIN)/python benchmarks/allocators.py
	$(BIN)/python benchmarks/shift.py
	$(BIN)/python benchmarks/finishing.py 1000
	$(BIN)/python benchmarks/picking.py
	$(BIN)/python benchmarks/picking_speed.py
	$(BIN)/python benchmarks/idle_time.py
	$(BIN)/python benchmarks/status.py
	$(BIN)/python benchmarks/physics.py
	$(WITH_GAZEBO) $(BIN)/python benchmarks/gazebo.py
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/ros_load.py
	$(BIN)/python benchmarks/ros_restarts.py
	$(BIN)/python benchmarks/http_load.py
	$(BIN)/python benchmarks/scene.py
	$(BIN)/python benchmarks/live_page.py
	$(BIN)/python benchmarks/journal.py
	$(BIN)/python benchmarks/nonsense.py

docs: $(PACKAGE)
	$(BIN)/python docs/write_commands.py

clean:
	rm -rf .venv .gazebo build dist install log out *.egg-info rmfs_fleet/msg rmfs_fleet/srv rmfs_fleet/*.so

# These come first, so that the kernels can compile while the messages are built.
# A pip that is already there is quicker at putting pip into .venv than `venv` is.
$(KERNEL_LIBRARIES):
	test -x $(BIN)/pip || { $(PYTHON) -m venv --without-pip .venv \
		&& $(PYTHON) -m pip --python .venv install --quiet --no-compile pip 2>/dev/null; } \
		|| $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet "$(call requirement,uv)"
	$(call install_with_uv_or_pip,filelock scipy "$(call requirement,numba)")
	touch $@

# The folders are listed so that removing a message counts as a change.
$(PACKAGE): pyproject.toml setup.py CMakeLists.txt package.xml msg srv $(wildcard msg/* srv/*) | $(KERNEL_LIBRARIES)
	@echo "Installing ROS 2 and the libraries into .venv, and building the messages..."
	$(call install_with_uv_or_pip,--editable "$(WITH_ROS)")
	touch $@

# Naming the `dev` extra would build the messages once more, so its requirements are read out.
$(INSTALLED): $(PACKAGE)
	@echo "Installing the development tools..."
	sed -n '/^dev = /,/^]/s/^ *"\(.*\)",$$/\1/p' pyproject.toml > .venv/dev.txt
	$(call install_with_uv_or_pip,--requirement .venv/dev.txt)
	touch $@
