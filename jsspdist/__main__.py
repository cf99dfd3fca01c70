from jsspdist.cli import main

main()
