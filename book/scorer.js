// Sphinx's default weights for its search, but for the two `objPrio`. Those would put modules, classes
// and functions ahead of the manual's page on their subject. Sphinx needs all the weights or none.
window.Scorer = {
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: { 0: -20 }, // modules
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
};
