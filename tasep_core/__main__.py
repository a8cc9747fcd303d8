from tasep_core.reproduce.cli import main

main(prog_name="tasep")
