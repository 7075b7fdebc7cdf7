<PAMDataset>
  <PAMRasterBand band="1">
    <Description>Dominant material</Description>
    <CategoryNames>
      <Category></Category>
      <Category>Endmember 1</Category>
      <Category>Endmember 2</Category>
      <Category>Endmember 3</Category>
    </CategoryNames>
  </PAMRasterBand>
</PAMDataset>
